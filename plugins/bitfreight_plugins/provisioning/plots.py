"""Charts: who feeds whom, and how full each source is."""

import numpy as np
import plotly.graph_objects as go

import bitfreight as bf
from bitfreight_plugins.provisioning.instance import ProvisioningInstance

# Past these, a flow diagram is a tangle and names along an axis overlap.
_MOST_NODES_IN_FLOWS = 60
_MOST_NAMED_BARS = 60
_MOST_DOTS = 10_000
_HUES = (212, 34, 150, 3, 262, 185, 320, 60)


def charts(instance: ProvisioningInstance, plan: bf.Plan) -> list[bf.Chart]:
    allocations = plan["allocations"]
    used = allocations["rate_mbps"] > 0
    if not used.any():
        return []
    source = allocations["source"][used]
    rate = allocations["rate_mbps"][used]
    destination = instance.requests.destination[allocations["request"][used]]
    pairs, tunnel = np.unique(np.column_stack([source, destination]), axis=0, return_inverse=True)
    tails = pairs[:, 0]
    heads = pairs[:, 1]
    load = np.bincount(tunnel.ravel(), rate).astype(float)
    is_small = max(len(np.unique(tails)), len(np.unique(heads))) <= _MOST_NODES_IN_FLOWS
    return [
        (_flows if is_small else _matrix)(instance, tails, heads, load),
        _source_use(instance, np.bincount(source, rate, len(instance.sources)).astype(float)),
    ]


def _flows(
    instance: ProvisioningInstance, tails: bf.Ints, heads: bf.Ints, load: bf.Floats
) -> bf.Chart:
    sources, tail = np.unique(tails, return_inverse=True)
    destinations, head = np.unique(heads, return_inverse=True)
    hues = [_HUES[index % len(_HUES)] for index in range(len(sources))]
    sankey = go.Sankey(
        valueformat=",.4~r",
        valuesuffix=" Mb/s",
        node={
            "label": [instance.sources.name[row] for row in sources]
            + [instance.destinations.name[row] for row in destinations],
            "color": [f"hsl({hue},60%,42%)" for hue in hues] + ["#6b7480"] * len(destinations),
            "pad": 8,
            "line": {"width": 0},
        },
        link={
            "source": tail,
            "target": head + len(sources),
            "value": load,
            "color": [f"hsla({hues[index]},60%,50%,0.35)" for index in tail],
        },
    )
    height = max(300, 24 * max(len(sources), len(destinations)) + 80)
    caption = "Each band is a tunnel from a source to a destination, as wide as its rate."
    return bf.Chart("Who feeds whom", go.Figure(sankey, {"height": height}), caption)


def _matrix(
    instance: ProvisioningInstance, tails: bf.Ints, heads: bf.Ints, load: bf.Floats
) -> bf.Chart:
    sources = instance.sources.name
    destinations = instance.destinations.name
    caption = (
        "Each dot is a tunnel; point at one for its names. A destination's largest tunnel lies on "
        "the rising line, and its others above or below."
    )
    if len(load) > _MOST_DOTS:
        caption += f" These are the largest {_MOST_DOTS:,} of {len(load):,}."
    rising = np.argsort(load, kind="stable")[-_MOST_DOTS:]  # the largest are drawn on top
    tails = tails[rising]
    heads = heads[rising]
    load = load[rising]
    main_source = dict(zip(heads.tolist(), tails.tolist(), strict=True))
    place = {head: at for at, head in enumerate(sorted(main_source, key=main_source.__getitem__))}
    dots = go.Scatter(
        x=[place[head] for head in heads.tolist()],
        y=tails,
        mode="markers",
        text=[f"{sources[s]} to {destinations[d]}" for s, d in zip(tails, heads, strict=True)],
        hovertemplate="%{text}: %{marker.color:,.4~r} Mb/s<extra></extra>",
        marker={"size": 5, "color": load, "colorscale": "Viridis", "colorbar": {"title": "Mb/s"}},
    )
    figure = go.Figure(dots, {"height": 520})
    figure.update_layout(xaxis_title="Destinations, by main source", yaxis_title="Source (row)")
    return bf.Chart("Who feeds whom", figure, caption)


def _source_use(instance: ProvisioningInstance, sent: bf.Floats) -> bf.Chart:
    capacity = instance.sources.capacity
    spare = np.where(np.isfinite(capacity), np.maximum(capacity - sent, 0), 0)
    is_named = len(sent) <= _MOST_NAMED_BARS
    order = np.arange(len(sent)) if is_named else np.argsort(-sent, kind="stable")
    names = [instance.sources.name[row] for row in order]
    figure = go.Figure()
    figure.add_bar(x=names, y=sent[order], name="Used")
    figure.add_bar(x=names, y=spare[order], name="Spare", marker_color="#d5dae2")
    figure.update_layout(barmode="stack", bargap=0.2 if is_named else 0, yaxis_title="Mb/s")
    figure.update_legends(traceorder="normal")
    figure.update_xaxes(
        type="category",
        showticklabels=is_named,
        title=None if is_named else "Sources, busiest first",
    )
    caption = "" if np.isfinite(capacity).all() else "An unlimited source shows no spare capacity."
    return bf.Chart("How full each source is", figure, caption)

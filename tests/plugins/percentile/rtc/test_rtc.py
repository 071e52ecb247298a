import pytest

import bitfreight as bf


def document(*groups, capacity=None):
    return {
        "problem": "rtc",
        "slots": 2,
        "servers": [{"name": "s", "price_per_mbps": 1, "capacity": capacity}],
        "users": [
            {"name": name, "rate": rate} for name, rate in zip("uvwz", (1, 10, 100, 0), strict=True)
        ],
        "groups": [{"name": f"g{row}", **group} for row, group in enumerate(groups)],
    }


def feeds_of(instance):
    feeds = bf.solve(instance, "greedy", isolated=False).plan.by_name("feeds")
    columns = (feeds[key].tolist() for key in ("slot", "stream", "user"))
    return sorted(f"{slot}{stream}{user}" for slot, stream, user in zip(*columns, strict=True))


def test_a_user_in_two_groups_sends_one_stream_to_both():
    instance = document({"members": ["u", "v"], "end": 1}, {"members": ["u", "w"]})
    assert feeds_of(instance) == ["0uv", "0uw", "0vu", "0wu", "1uw", "1wu"]


def test_users_who_share_two_groups_exchange_one_copy():
    assert feeds_of(document(*[{"members": ["u", "v"], "start": 1}] * 2)) == ["1uv", "1vu"]


def test_a_user_without_a_rate_only_listens():
    assert feeds_of(document({"members": ["u", "z"], "end": 1})) == ["0uz"]


def test_a_user_alone_in_a_group_still_uploads():
    plan = bf.solve(document({"members": ["v"]}), "greedy", isolated=False).plan
    assert plan.to_dict()["uploads"] == {"slot": [0, 1], "stream": ["v", "v"], "server": ["s", "s"]}


def test_the_checker_misses_a_member_who_is_not_fed():
    instance = document({"members": ["u", "v", "w"]})
    tables = bf.solve(instance, "greedy", isolated=False).plan.to_dict()
    tables["feeds"] = {key: values[1:] for key, values in tables["feeds"].items()}
    (violation,) = bf.check(instance, tables).violations
    assert violation.constraint == "viewers fed"
    assert violation.where.startswith("u in slot 0, feeds of v")


def test_infeasibility_names_the_slot_and_the_shortfall():
    instance = document({"members": ["u", "v"], "start": 1}, capacity=8)
    result = bf.solve(instance, isolated=False)
    assert result.status == "infeasible"
    assert all(words in result.message for words in ("slot 1", "3 Mb/s short", "streams u, v"))


def test_an_unknown_member_is_named():
    with pytest.raises(bf.InputError, match=r"members.*'x' is not in users"):
        bf.load(document({"members": ["u", "x"]}))

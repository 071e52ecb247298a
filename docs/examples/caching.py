"""A whole problem in one file: which files should a cache hold, to save the most traffic?"""

from itertools import islice

import numpy as np
from pydantic import Field

import bitfreight as bf
from bitfreight import fields


class Files(fields.Table):
    name = fields.Name()
    size = fields.Volume()
    downloads = fields.Number()


class CachingInstance(bf.Instance):
    problem = "caching"

    disk = fields.Setting(fields.Volume())
    files = fields.Rows(Files)


class Library(bf.Preset):
    """Files of 1 to 40 GB, and a disk that holds a third of them."""

    name = "library"

    files: int = Field(30, ge=1)
    """How many files there are."""

    def generate(self, rng):
        size = rng.integers(1, 41, self.files)
        names = [f"f{number}" for number in range(self.files)]
        return CachingInstance(
            disk=int(size.sum()) // 3,
            files={"name": names, "size": size, "downloads": rng.integers(1, 100, self.files)},
        )


class Caching(bf.Problem):
    """Choose the files for a cache's disk that save the most traffic."""

    instance_type = CachingInstance
    presets = (Library,)
    maximise = True
    objective_name = "GB saved"

    def plan_layout(self, instance):
        return {"cached": {"file": bf.PlanColumn.named(instance.files.name)}}

    def check(self, instance, plan):
        files, cached = instance.files, plan["cached"]["file"]
        copies = np.bincount(cached, minlength=len(files))
        audit = bf.Audit()
        audit.at_most("one copy", copies, 1, lambda row: files.name[row])
        audit.at_most("disk size", files.size[cached].sum(), instance.disk, lambda _: "disk", "GB")
        return audit.verdict({"saved": (files.size * files.downloads)[cached].sum()})


class MostWantedFirst(bf.Solver):
    """Fill the disk with the most wanted files, then try again with their order shaken."""

    name = "auto"
    problem = "caching"

    class Options(bf.Options):
        tries: int = Field(50, ge=1)
        """How many orders to try."""

    def solve(self, instance, run):
        size, downloads = instance.files.size, instance.files.downloads

        # No plan beats a disk that may also hold a part of a file.
        order = np.argsort(-downloads, kind="stable")
        held = np.diff(np.minimum(size[order].cumsum(), instance.disk), prepend=0)
        run.offer_bound(held @ downloads[order])

        for _ in islice(run.steps(), self.options.tries):
            cached, room = [], instance.disk
            for file in order:
                if size[file] <= room:
                    cached.append(file)
                    room -= size[file]
            run.offer({"cached": {"file": cached}})
            order = np.argsort(-downloads * run.rng.uniform(0.8, 1.2, len(size)))

import bitfreight as bf


class Stored(bf.Suite):
    name = "stored"
    version = 2
    instances = ("../format-1/provisioning/instance.yaml",)
    limits = {"time_limit": 10}
    references = ({"instance": "provisioning-mixed-2", "best_known": 20, "bound": 1},)


class Tuned(bf.find_solver("provisioning", "mph")):
    name = "tuned"

    def training_instances(self):
        return [{"problem": "provisioning", "preset": "scenario-2", "options": {"destinations": 2}}]


@bf.hookimpl
def bitfreight_suites():
    return [Stored]


@bf.hookimpl
def bitfreight_solvers():
    return [Tuned]

import bitfreight as bf


class Cheapest(bf.Solver):
    name = "cheapest"
    problem = "cloud-wan"

    def solve(self, instance, run):
        first = [0] * instance.slots
        rates = instance.clients.demand[0]
        slots = list(range(instance.slots))
        run.offer({"traffic": {"slot": slots, "client": first, "site": first, "rate_mbps": rates}})


class Fixed(bf.Controller):
    name = "fixed"
    problem = "cloud-wan"

    class Options(bf.Options):
        cheap: float
        dear: float
        most_history: int = 9

    def start(self, network, history, run):
        if len(history) > self.options.most_history:
            raise bf.Unsupported("too long a history")

    def decide(self, seen):
        return [[self.options.cheap, self.options.dear]]

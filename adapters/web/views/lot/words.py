"""The findings of a trial, in a planner's words."""

from dataclasses import dataclass

from planner.model.problem import Problem
from planner.rolling.explaining.lots.findings import Finding
from planner.rolling.explaining.lots.trials import Trial
from planner.rolling.explaining.names import item_said, line_said, route_said
from planner.rolling.settings import Settings

_GAIN = "the plan as a whole would keep its demand or its stock limits better"
_COSTS = {"unit": "unit cost", "min_stock": "stock under its minimum", "backlog": "late demand"}


def figure(value: float) -> str:
    """A quantity, which is never rounded, since people make what they read."""
    return f"{value + 0.0:,.6f}".rstrip("0").rstrip(".")


def about(value: float) -> str:
    """A quantity that nobody is to make, and that may hold a share of a forecast."""
    return figure(round(value, 3) if abs(value) >= 1 else value)


def rounded(value: float) -> str:
    """A time or a cost."""
    return figure(round(value, 2)) if abs(value) >= 0.1 else f"{value:.2g}"


@dataclass(frozen=True)
class Words:
    """Words about a lot of `item` in a problem. Each method gives a clause, without a capital or a full stop."""

    settings: Settings
    problem: Problem
    item: str

    def period(self, period: int) -> str:
        return self.problem.label(period)

    def place(self, period: int, route: str | None) -> str:
        return self.period(period) + ("" if route is None else f" on {self.route(route)}")

    def route(self, route: str) -> str:
        return route_said(self.item, route, self.settings)

    def name(self, item: str) -> str:
        return item_said(item, self.settings)

    def line(self, resource: str) -> str:
        return line_said(resource, self.settings)

    def time(self, resource: str, time: float) -> str:
        unit = next(each.unit for each in self.problem.resources if each.id == resource)
        return f"{rounded(time)} {unit or ''}".strip()

    def finding(self, found: Finding) -> str:
        kind, subject, _, amount, limit, is_further = found
        more, further = " more" * is_further, " further" * is_further
        when, much = self.period(found.period), about(amount)
        if kind == "overtime":
            return f"{self.line(subject)} would need {self.time(subject, amount)} more overtime"
        if kind == "line" and not limit:
            return f"{self.line(subject)} has no time in {when}"
        if kind == "line":
            over, has = self.time(subject, amount), self.time(subject, limit or 0)
            return f"{self.line(subject)} would be {over} over the {has} that it has in {when}"
        of = "" if subject == self.item else f" of {self.name(subject)}"
        stock = "stock" if subject == self.item else f"the stock of {self.name(subject)}"
        return {
            "pin": f"the lot in {when} is pinned at {figure(limit)}" if limit else f"a pin forbids a lot in {when}",
            "max_lot": f"it would be {much} over the largest lot allowed, {figure(limit or 0)}",
            "component": f"the lots of {when} would lack {much}{of}",
            "parents": f"the lots that are made from it in {when} would lack {much}",
            "unmet": f"demand for {much}{more}{of} would go unmet, starting in {when}",
            "sooner": f"a shortage of {much}{of} would come sooner, in {when}",
            "late": f"demand for {much}{more}{of} would be late in {when}",
            "below_min": f"{stock} would be {much}{further} under its minimum in {when}",
            "protection": f"{stock} would be {much}{further} under its protection in {when}",
            "max_stock": f"{stock} would be {much}{further} over its maximum in {when}",
            "waste": f"{much}{more}{of} would expire, starting in {when}",
        }[kind]

    def cost(self, trial: Trial) -> str:
        kinds = ", ".join(
            f"{_COSTS.get(kind, kind)} {'+' if cost > 0 else '−'}{rounded(abs(cost))}"
            for kind, cost in sorted(trial.costs.items(), key=lambda each: -abs(each[1]))
        )
        more = "more" if trial.cost > 0 else "less"
        change = "the same" if trial.verdict == "same" or not kinds else f"{rounded(abs(trial.cost))} {more}"
        return f"the plan would cost {change}" + (f" ({kinds})" if kinds else "")

    def clauses(self, trial: Trial) -> list[str]:
        """What a trial found, the gravest first. What is lost comes before any cost, and is never a saving."""
        unmet = [each for each in trial.harms if each.kind == "unmet"]
        # That stock is under its level goes without saying where demand is unmet.
        plain = {(level, each.subject) for each in unmet for level in ("below_min", "protection", "unmet")}
        others = [each for each in trial.harms if (each.kind, each.subject) not in plain]
        found = [self.finding(each) for each in (*unmet, *trial.breaches, *others)]
        if trial.verdict in ("impossible", "worse"):
            return found
        priced = [self.cost(trial)] if trial.is_comparable else []
        if trial.verdict == "better" and (trial.cost >= 0 or not priced):
            priced.insert(0, "the plan as a whole would leave no more demand unmet" if unmet else _GAIN)
        return [found[0], *priced, *found[1:]] if trial.has_losses else [*priced, *found]

    def outcome(self, trial: Trial) -> str:
        return ", and ".join(self.clauses(trial)[:2])

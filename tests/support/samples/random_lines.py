"""Small random plants with routes and ordered lines, and random plans for them."""

import copy

LINES = ("one", "two")


def random_plant(rng, periods=3, items=3):
    """It has more time than any plan needs, and no demand."""

    def uses():
        times = {"unit_time": rng.choice([0, 0.5, 1]), "setup_time": rng.choice([0, 1, 4])}
        kettle = {"kettle": {"unit_time": 1, "setup_time": 2}} if rng.random() < 0.3 else {}
        return {rng.choice([LINES[0], *LINES]): times} | kettle

    def costs():
        choices = {"setup_cost": [3, [rng.randint(0, 9) for _ in range(periods)]], "unit_cost": [0, 2], "min_lot": [2]}
        return {name: rng.choice(values) for name, values in choices.items() if rng.random() < 0.5}

    def item(name):
        routes = [{"id": f"r{k}", "uses": uses()} | costs() for k in range(rng.choice([0, 0, 1, 2]))]
        family = {"family": rng.choice("xy")} if rng.random() < 0.6 else {}
        return {"id": name, "holding_cost": 1} | costs() | family | ({"routes": routes} if routes else {"uses": uses()})

    rows = [item(chr(ord("A") + i)) for i in range(items)]
    families = ["*", *sorted({row.get("family", row["id"]) for row in rows})]

    def line(name):
        carry_over = rng.choice([False, True, True, [rng.random() < 0.6 for _ in range(periods)]])
        pairs = [(a, b) for a in families for b in families if rng.random() < 0.5] if rng.random() < 0.7 else []
        rules = [{"from": a, "to": b, "time": rng.choice([0, 1, 9]), "cost": rng.randint(0, 7)} for a, b in pairs]
        rng.shuffle(rules)
        start = rng.choice([None, *(way for way, used in ways({"items": rows}) if name in used)])
        return {"id": name, "capacity": 999, "carry_over": carry_over, "changeovers": rules, "set_up_for": start}

    return {"periods": periods, "resources": [*map(line, LINES), {"id": "kettle", "capacity": 999}], "items": rows}


def ways(problem):
    """Each item and route as a plan names it, with its `uses`."""
    return [
        ({"item": item["id"]} | ({"route": way["id"]} if "routes" in item else {}), way["uses"])
        for item in problem["items"]
        for way in item.get("routes", [item])
    ]


def random_plan(rng, problem):
    """Lots in random run orders, with setups ahead. It may set a route up twice in a period."""
    lots, setups_ahead = [], []
    for line in problem["resources"][: len(LINES)]:
        own = [way for way, uses in ways(problem) if line["id"] in uses]
        carry_over = line["carry_over"]
        is_ordered = line["changeovers"] or (any(carry_over) if isinstance(carry_over, list) else carry_over)
        for period in range(1, problem["periods"] + 1):
            for k, way in enumerate(rng.sample(own, rng.randint(0, len(own)))):
                position = {"position": k + 1} if is_ordered else {}
                lots.append(way | {"period": period, "quantity": rng.randint(2, 4)} | position)
            if is_ordered and own and rng.random() < 0.25:
                setups_ahead.append(rng.choice(own) | {"resource": line["id"], "period": period})
    return {"lots": lots, "setups_ahead": setups_ahead}


def built_around(rng, problem, plan, load, pinned_share):
    """The plant with just the time that a plan takes (`load` is [resource, period]), and its lots as the demand."""
    problem, periods = copy.deepcopy(problem), problem["periods"]
    for resource, own in zip(problem["resources"], load.tolist(), strict=True):
        resource["capacity"] = own
    items = {item["id"]: item for item in problem["items"]}
    for lot in plan["lots"]:
        item, t = items[lot["item"]], lot["period"] - 1
        item.setdefault("demand", [0] * periods)[t] += lot["quantity"]
        if rng.random() < pinned_share:
            way = next((route for route in item.get("routes", ()) if route["id"] == lot["route"]), item)
            way.setdefault("pinned", [None] * periods)[t] = lot["quantity"]
    return problem

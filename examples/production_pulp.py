"""A year of production, stock and shipments, week by week, in PuLP 3.3.2 or later.

The two coastal depots share a vessel with two equal holds, so whatever a plant ships to one it also
ships to the other. That ties flows together, and flowbackend folds each pair into one column.
"""

import math

import pulp

import flowbackend_pulp

WEEKS = range(52)
PLANTS = {"hill": (14, 260), "river": (17, 330)}  # cost of a unit, most units in a week
DEPOTS = {"north": 130, "south": 150, "inland": 170}  # mean weekly demand
FREIGHT = {
    "hill": {"north": 3, "south": 4, "inland": 2},
    "river": {"north": 2, "south": 2, "inland": 5},
}
HOLDING, LOST_SALE, MOST_STOCK = 0.3, 60, 900


def demand(depot, week):
    peak = 2 * list(DEPOTS).index(depot) + 30
    return round(DEPOTS[depot] * (1 + 0.5 * math.cos(2 * math.pi * (week - peak) / 52)))


def main():
    plan = pulp.LpProblem("production", pulp.LpMinimize)
    made = plan.add_variable_dict("made", (PLANTS, WEEKS), lowBound=0)
    shipped = plan.add_variable_dict("shipped", (PLANTS, DEPOTS, WEEKS), lowBound=0)
    stock = plan.add_variable_dict("stock", (DEPOTS, WEEKS), lowBound=0, upBound=MOST_STOCK)
    lost = plan.add_variable_dict("lost", (DEPOTS, WEEKS), lowBound=0)

    plan += (
        pulp.lpSum(PLANTS[plant][0] * units for (plant, _), units in made.items())
        + pulp.lpSum(FREIGHT[plant][depot] * units for (plant, depot, _), units in shipped.items())
        + HOLDING * pulp.lpSum(stock.values())
        + LOST_SALE * pulp.lpSum(lost.values())
    )
    for week in WEEKS:
        for plant, (_, most) in PLANTS.items():
            made[plant, week].upBound = most
            leaving = pulp.lpSum(shipped[plant, depot, week] for depot in DEPOTS)
            plan += made[plant, week] == leaving, f"output_{plant}_{week}"
            vessel = shipped[plant, "north", week] - shipped[plant, "south", week] == 0
            plan += vessel, f"vessel_{plant}_{week}"
        for depot in DEPOTS:
            arriving = pulp.lpSum(shipped[plant, depot, week] for plant in PLANTS)
            drawn = stock.get((depot, week - 1), 0) - stock[depot, week]
            met = arriving + drawn + lost[depot, week] == demand(depot, week)
            plan += met, f"demand_{depot}_{week}"

    plan.solve(pulp.getSolver("FLOWBACKEND", msg=False))
    print(flowbackend_pulp.analyze(plan))
    print(f"\nThe plan costs {pulp.value(plan.objective):,.0f}")
    for depot in DEPOTS:
        price = plan.get_constraint_by_name(f"demand_{depot}_32").pi
        print(f"  one more unit at the {depot} depot in week 32 would cost {price:.2f}")

    for week in range(20, 24):
        made["hill", week].upBound = 0
    plan.resolve()
    pivots = flowbackend_pulp.solution(plan).iterations
    print(f"With the hill plant shut for four weeks it costs {pulp.value(plan.objective):,.0f}")
    print(f"  found in {pivots} pivots from the first plan")


if __name__ == "__main__":
    main()

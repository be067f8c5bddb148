"""Two fillers and an allergen wash, small enough to plan by hand.

Each filler stays set up from day to day. A setup takes 10 minutes and costs 20, and a unit takes a minute. Plain runs
on either filler. Fruit and nuts run on the first, where whatever follows nuts needs a 60-minute wash that costs 100.
"""

HEAD = """
[plant]
id = "test"
horizon = 2

[solver]
engine = "glpk"
calm = 0
"""

# Holding a unit for a day costs 1, and a unit on the second filler costs 0.5.
FILLERS = """
[[resources]]
id = "one"
unit = "min"
hours = "06:00-10:00"
capacity = 240
carry_over = true
set_up_for = { item = "nuts" }
changeovers = [{ from = "nuts", to = "*", time = 60, cost = 100 }]

[[resources]]
id = "two"
unit = "min"
hours = "06:00-07:00"
capacity = 60
carry_over = true

[[items]]
id = "plain"
setup_cost = 20
holding_cost = 1
routes = [
  { id = "fast", uses = { one = { unit_time = 1, setup_time = 10 } } },
  { id = "slow", uses = { two = { unit_time = 1, setup_time = 10 } }, unit_cost = 0.5 },
]

[[items]]
id = "nuts"
setup_cost = 20
holding_cost = 1
uses = { one = { unit_time = 1, setup_time = 10 } }

[[items]]
id = "fruit"
setup_cost = 20
holding_cost = 1
uses = { one = { unit_time = 1, setup_time = 10 } }
"""


TWO_DAYS = {"plain": [180, 0], "nuts": [20, 0], "fruit": [0, 240]}
"""It has one best plan. The second day's fruit fills the first filler, so that must be set up ahead on the first day.

That day it makes 20 nuts with no setup, washes and sets up in 70 minutes, makes 140 plain, and sets up for fruit in 10.
The second filler makes the other 40 plain. The day costs three setups, a wash and 40 × 0.5, which is 180.
"""

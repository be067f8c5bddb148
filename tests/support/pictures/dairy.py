"""The made-up dairy of the planner's guide. Its Tuesday is small enough to be worked out by hand."""

from datetime import date, timedelta

TUESDAY = date(2027, 3, 2)
HORIZON = 12

CONFIG = f"""
[plant]
id = "dairy"
name = "Hillside dairy"
timezone = "Europe/London"
horizon = {HORIZON}

[schedule]
replan = "0 2 29 2 *"
debounce = "0.5s"

[solver]
seconds = 1

[tables]
resources = "resources.csv"
items = "items.csv"
routes = "routes.csv"
changeovers = "changeovers.csv"
recipes = "recipes.csv"
"""

TABLES = {
    "resources.csv": """\
id,name,unit,capacity,hours,carry over,overtime,overtime cost
filler-1,Filler 1,min,960,06:00-22:00,no,,
filler-2,Filler 2,min,480,06:00-14:00,no,,
bottles,Bottling,min,960,06:00-22:00,yes,,
tubs,Tubs,min,900,06:00-22:00,no,60,1
pouches,Pouches,min,960,06:00-22:00,yes,,
""",
    "items.csv": """\
id,name,family,setup cost,holding cost,lot multiple,shelf life (days),lead time (days)
strawberry,Strawberry,fruit,40,0.05,500,7,
peach,Peach,fruit,40,0.05,500,7,
hazelnut,Hazelnut,nuts,40,0.05,500,7,
vanilla,Vanilla,plain,40,0.05,100,7,
greek,Greek,plain,40,0.05,100,7,
whole,Whole milk,milk,30,0.04,100,5,
skimmed,Skimmed milk,milk,30,0.04,100,5,
cocoa,Cocoa milk,cocoa,30,0.04,100,5,
kefir,Kefir,culture,30,0.04,100,5,
quark,Quark,plain,30,0.06,100,7,
cream,Sour cream,plain,30,0.06,100,7,
herb,Herb quark,herbs,30,0.06,100,7,
cottage,Cottage cheese,curd,30,0.06,100,7,
banana,Banana drink,fruit,30,0.05,100,7,
mango,Mango lassi,fruit,30,0.05,100,7,
almond,Almond drink,nuts,30,0.05,100,7,
fruit,Strawberry pulp,,25,0.1,50,,2
""",
    "routes.csv": """\
item,route,resource,unit time,setup time,unit cost
strawberry,filler-1,filler-1,0.1,15,
strawberry,filler-2,filler-2,0.15,15,0.06
peach,filler-1,filler-1,0.1,15,
hazelnut,filler-1,filler-1,0.13,15,
vanilla,filler-2,filler-2,0.15,15,
greek,filler-2,filler-2,0.15,15,
whole,bottles,bottles,0.06,20,
skimmed,bottles,bottles,0.06,20,
cocoa,bottles,bottles,0.08,20,
kefir,bottles,bottles,0.1,20,
quark,tubs,tubs,0.15,20,
cream,tubs,tubs,0.15,20,
herb,tubs,tubs,0.15,20,
cottage,tubs,tubs,0.15,20,
banana,pouches,pouches,0.15,20,
mango,pouches,pouches,0.15,20,
almond,pouches,pouches,0.15,20,
""",
    "changeovers.csv": """\
resource,from,to,time (min),cost
"filler-1, pouches",nuts,*,60,30
filler-2,fruit,plain,30,10
bottles,cocoa,*,45,10
bottles,culture,*,45,10
tubs,herbs,*,40,10
tubs,curd,*,40,10
""",
    "recipes.csv": """\
parent,component,quantity
strawberry,fruit,0.02
""",
}

# Each item's forecast for Tuesday, and for each day after it.
_FORECAST = {
    "strawberry": (1500, 2000),
    "peach": (1500, 2500),
    "hazelnut": (1000, 2000),
    "vanilla": (1000, 1500),
    "greek": (0, 1400),
    "whole": (4000, 3600),
    "skimmed": (3000, 3200),
    "cocoa": (2200, 2000),
    "kefir": (1700, 1800),
    "quark": (1500, 1300),
    "cream": (1400, 1200),
    "herb": (1100, 1100),
    "cottage": (1400, 1400),
    "banana": (2000, 1600),
    "mango": (1600, 1900),
    "almond": (1500, 1400),
}

FORECAST = [
    {"item": item, "due": str(TUESDAY + timedelta(ahead)), "quantity": later if ahead else first}
    for item, (first, later) in _FORECAST.items()
    for ahead in range(HORIZON + 2)
]
COUNT = [
    {"item": "strawberry", "on_hand": 200, "expires": "2027-03-05"},
    {"item": "fruit", "on_hand": 120},
    *({"item": item, "on_hand": 0} for item in _FORECAST if item != "strawberry"),
]
ORDERS = [{"order": "SO-4711", "item": "strawberry", "due": "2027-03-02T12:00:00Z", "quantity": 1200}]

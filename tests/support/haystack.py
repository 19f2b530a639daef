"""Writes ordinary modules, with one costly construct hidden among them. Its lines end in `# needle`.

haystack.py NEEDLE FOLDER [MODULES]
"""

import random
import sys
from pathlib import Path


def parcels(count):
    """A union of TypedDicts. The cost of passing it to dict() doubles with each member."""
    fields = '    route: Literal["r{0}"]\n    grams{0}: int\n'
    classes = "".join(f"class Parcel{i}(TypedDict):\n{fields.format(i)}\n" for i in range(count))
    union = " | ".join(f"Parcel{i}" for i in range(count))
    archive = "def archive(row: dict) -> int:\n    return len(row)\n"
    return f"from typing import Literal, TypedDict\n\n{classes}Parcel = {union}\n\n{archive}"


def airports(count):
    """A match on a large enum."""
    members = "".join(f'    A{i} = "a{i}"\n' for i in range(count))
    cases = "".join(f"        case Airport.A{i}:\n            return {i}\n" for i in range(1, 8))
    return (
        f"from enum import StrEnum\n\nclass Airport(StrEnum):\n{members}\n"
        "def fee(port: Airport) -> int:\n    if port == Airport.A0:\n        return 0\n"
        f"    match port:  # needle\n{cases}    return -1\n"
    )


def settings(depth):
    """Calls of dict() inside one another, at the top of a module."""
    value = "None"
    for level in range(depth):
        value = f'dict({{"level": {level}, "name": "n", "note": None, "inner": {value}}})'
    return f"SETTINGS = {value}  # needle\n"


def blends(depth):
    """Calls of an overloaded function inside one another, in a loop in a method."""
    kinds = ("bytes", "str", "list[int]", "float")
    overloads = "".join(f"@overload\ndef blend(a: {kind}, b: {kind}) -> {kind}: ...\n" for kind in kinds)
    value = "tint"
    for _ in range(depth):
        value = f"blend(tint, {value})"
    return (
        f"from typing import Any, overload\n\n{overloads}def blend(a: Any, b: Any) -> Any:\n    return a + b\n\n"
        "class Mixer:\n    def mix(self, tints: list[float]) -> float:\n        total = 0.0\n"
        f"        for tint in tints:\n            total += {value}  # needle\n        return total\n"
    )


def gauges(count):
    """An attribute of a large union, narrowed by comparing one of its own."""
    classes = "".join(f'class Gauge{i}:\n    unit: Literal["u{i}"] = "u{i}"\n\n' for i in range(count))
    union = " | ".join(f"Gauge{i}" for i in range(count))
    return (
        f"from typing import Any, Literal\n\n{classes}class Panel:\n    gauge: {union}\n\n"
        "def unit_of(panel: Any) -> str:\n    assert isinstance(panel, Panel)\n"
        '    if panel.gauge.unit == "u0":\n        return panel.gauge.unit\n    return str(panel.gauge)  # needle\n'
    )


def colours(count):
    """A Literal with many members. It is cheap where it is defined, and costs a little wherever it is passed on."""
    members = ", ".join(f'"shade-{i}"' for i in range(count))
    paint = "def paint(colour: Colour | None) -> None: ...\n"
    return f"from typing import Literal\n\nColour = Literal[{members}]  # needle\n\n{paint}"


def ledger(count):
    """A model with many fields. Its library is not to blame."""
    fields = "".join(f"    column{i}: int | None = None\n" for i in range(count))
    return f"from pydantic import BaseModel\n\nclass Ledger(BaseModel):  # needle\n{fields}\nEMPTY = Ledger()\n"


USES_COLOUR = "from depot.unit000 import Colour, paint\n\ndef repaint(colour: Colour) -> None:\n    paint(colour)\n"
SHIP = "\ndef ship(parcel: Parcel) -> None:\n    archive(dict(parcel))  # needle\n"
FIRST = "\ndef first() -> Parcel:\n    raise NotImplementedError\n"
SIZE = FIRST + "\nSIZE = archive(dict(first()))  # needle\n"
USES_SIZE = "def size() -> int:\n    from depot.unit101 import SIZE\n    return SIZE\n"
LOAD = FIRST + "\nLOAD = first()  # needle\n"
UNLOAD = "from depot.unit030 import LOAD, archive\n\ndef unload() -> int:\n    return archive(dict(LOAD))  # needle\n"
LAYOUT = (
    "def layout(wide: bool):\n    rows = {}\n    cells = {}\n"
    '    return {"rows": rows, "body": {"cells": cells} if wide else {"column": {"cells": cells}}}  # needle\n'
)

NEEDLES = {
    "none": {},
    "call": {73: parcels(11) + SHIP},
    "hang": {73: parcels(20) + SHIP},
    "match": {73: airports(400)},
    "inferred": {101: parcels(11) + SIZE, 20: USES_SIZE, 50: USES_SIZE, 90: USES_SIZE},
    "nested": {12: settings(4)},
    "overloads": {44: blends(6)},
    "narrowed": {118: gauges(20)},
    "literal": {5: LAYOUT},
    "together": {30: parcels(11) + LOAD, 95: UNLOAD},
    "several": {number: settings(4) for number in (3, 47, 88)},
    "alias": {0: colours(170), **dict.fromkeys(range(1, 120), USES_COLOUR)},
    "model": {73: ledger(1600)},
}


def module(index, imported, needle):
    head = "from collections.abc import Iterable\nfrom dataclasses import dataclass, field\n"
    head += "".join(f"from depot.unit{other:03} import Item{other}\n" for other in imported)
    head += f"\n@dataclass\nclass Item{index}:\n    name: str\n    count: int = 0\n"
    head += "    tags: list[str] = field(default_factory=list)\n"
    head += "".join(f"    link{other}: Item{other} | None = None\n" for other in imported)
    functions = [
        f"def total{floor}(items: Iterable[Item{index}], floor: int = {floor}) -> dict[str, int]:\n"
        "    out: dict[str, int] = {}\n    for item in items:\n        if item.count > floor and item.tags:\n"
        "            key = item.name.strip().lower()\n"
        "            out[key] = out.get(key, 0) + item.count\n    return out\n"
        for floor in range(8)
    ]
    return "\n".join([head, *functions[:5], needle, *functions[5:]])


def write(needles, folder, modules=120):
    """`needles` maps a module's number to the code that is hidden in it."""
    chance, package = random.Random(7), Path(folder) / "depot"
    package.mkdir(parents=True)
    dependencies = ["pydantic"] if any("pydantic" in code for code in needles.values()) else []
    project = f'[project]\nname = "depot"\nversion = "0"\ndependencies = {dependencies}\n'
    (package.parent / "pyproject.toml").write_text(project)
    (package / "__init__.py").write_text("")
    for index in range(int(modules)):
        imported = sorted(chance.sample(range(index), min(index, 2)))
        (package / f"unit{index:03}.py").write_text(module(index, imported, needles.get(index, "")))


if __name__ == "__main__":
    write(NEEDLES[sys.argv[1]], *sys.argv[2:])

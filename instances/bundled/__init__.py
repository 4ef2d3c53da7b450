"""The instances that come with the package, by name."""

from collections.abc import Callable
from functools import partial

from instances.bundled.iron_ore import CASES, iron_ore
from instances.bundled.small import all_options, crossing, duality_gap
from instances.instance import Instance

BUILDERS: dict[str, Callable[[], Instance]] = {
    "crossing": crossing,
    "duality-gap": duality_gap,
    "all-options": all_options,
    **{name: partial(iron_ore, name) for name in CASES},
}
NAMES = tuple(BUILDERS)

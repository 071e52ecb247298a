"""The door of the public functions, which take any form of instance but only this problem's."""

from typing import Any

import bitfreight as bf
from bitfreight_plugins.store_forward.instance import StoreForwardInstance


def load(source: Any) -> StoreForwardInstance:
    instance = bf.load(source)
    if not isinstance(instance, StoreForwardInstance):
        raise bf.InputError(f"the instance is for {instance.problem}; give one of store-forward")
    return instance

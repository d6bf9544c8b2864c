"""The registry of methods. A module of a family's package that registers one is found by itself."""

import importlib
import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from analysis.core.errors import InputError
from analysis.core.options import parse_options
from analysis.core.text import Message, _, listing

Given = TypeVar("Given")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Method(Generic[Given, Result]):
    name: str
    label: Message
    reference: str
    options: type
    run: Callable[[Given, Any], Result]
    layers: tuple[str, ...] = ()  # that it gives beside its family's usual result
    traits: tuple[str, ...] = ()  # that its family defines, and treats it by

    def parse_options(self, given: Mapping[str, object]) -> Any:
        """Return the options that `run` takes: the defaults, but for those given by name."""
        return parse_options(self.options, given)


def import_modules(package: str) -> None:
    """Import every module of a package, so that each registers what it offers."""
    for module in pkgutil.iter_modules(importlib.import_module(package).__path__):
        importlib.import_module(f"{package}.{module.name}")


FAMILIES: "dict[str, Family[Any, Any]]" = {}


class Family(Generic[Given, Result]):
    """Methods that take the same input and give the same kind of result."""

    def __init__(self, name: str, *, package: str, default: str) -> None:
        self.name, self.package, self.default = name, package, default
        self._methods: dict[str, Method[Given, Result]] = {}
        FAMILIES[name] = self

    def register(
        self,
        name: str,
        *,
        label: Message,
        reference: str,
        options: type,
        layers: tuple[str, ...] = (),
        traits: tuple[str, ...] = (),
    ) -> Callable[[Callable[[Given, Any], Result]], Callable[[Given, Any], Result]]:
        def add(run: Callable[[Given, Any], Result]) -> Callable[[Given, Any], Result]:
            self._methods[name] = Method(name, label, reference, options, run, layers, traits)
            return run

        return add

    def methods(self) -> list[Method[Given, Result]]:
        """Return every method, the default first."""
        import_modules(self.package)
        return sorted(self._methods.values(), key=lambda m: (m.name != self.default, m.name))

    def get(self, name: str | None = None) -> Method[Given, Result]:
        known = {method.name: method for method in self.methods()}
        if name and name not in known:
            raise InputError(
                _(
                    "There is no method “{name}”. Methods: {known}.",
                    name=name,
                    known=listing(known, 30),
                )
            )
        return known[name or self.default]

from collections.abc import Callable

from tokens.actions.proxy_storage import MAP_NAME, change_map, write_entries
from tokens.errors import InvalidInput
from tokens.policies.context import Context
from tokens.policies.elements import Element
from tokens.policies.faults import Fault
from tokens.policies.policy import Policy
from tokens.policies.values import Lookup, Setting
from tokens.queries.proxy_storage import map_value
from tokens.roles import Actor

PREFIX = "steps.keyvaluemapoperations."
SCOPES = {
    "environment": "{name}",
    "organization": "organization:{name}",
    "apiproxy": "apiproxy:{proxy}:{name}",
    "policy": "policy:{proxy}:{policy}:{name}",
}

Operation = Callable[[Context, str], None]


class KeyValueMapOperations(Policy):
    fault_prefixes = ("keyvaluemapoperations",)

    def __init__(self, element: Element) -> None:
        super().__init__(element)
        element.ignore("ExclusiveCache", "ExpiryTimeInSecs")  # nothing is cached
        element.get("encrypted")  # all are
        identifier, scope = element.get("mapIdentifier", "kvmap"), element.child("Scope")
        self.map = Setting.of(element.child("MapName")) or Setting("", identifier)
        self.scope = SCOPES[scope.choice(SCOPES) if scope.text else "environment"]
        if not (self.map.variable or _is_name(self.map.fallback)):
            raise element.error("A map's name holds letters, digits, spaces and -_.$%@+")
        self.initial_entries = {
            _joined(_key(entry), "__", _nothing): _joined(_values(entry), ",", _nothing)
            for entry in element.entries("InitialEntries", "Entry")
        }
        if self.initial_entries and self.map.variable:
            raise element.error("<InitialEntries> needs a map whose name is no variable.")
        compilers = {"Get": _get, "Put": _put, "Delete": _delete}
        self.operations = [compilers[each.tag](each) for each in element.all(*compilers)]

    def install(self, actor: Actor, proxy_name: str) -> None:
        if self.initial_entries:
            change_map(actor, self._full_name(self.map.fallback, proxy_name), self.initial_entries)

    def run(self, context: Context) -> None:
        if not _is_name(name := self.map.resolve(context.get)):
            raise Fault(500, f"{PREFIX}UnsupportedOperationException", "Invalid map name")
        try:
            for operate in self.operations:
                operate(context, self._full_name(name, context.text("apiproxy.name")))
        except (InvalidInput, ValueError) as error:
            raise Fault(500, f"{PREFIX}SetVariableFailed", str(error)) from None

    def _full_name(self, name: str, proxy_name: str) -> str:
        return self.scope.format(name=name, proxy=proxy_name, policy=self.name)


def _is_name(name: str) -> bool:
    """With a colon, a name from a variable could reach into another scope."""
    return ":" not in name and bool(MAP_NAME.fullmatch(name))


def _get(element: Element) -> Operation:
    key, target, index = _key(element), element.required_attribute("assignTo"), element.get("index")
    if index and not (index.isdecimal() and int(index[:9]) > 0):
        raise element.error("InvalidIndex: index counts from 1.")

    def get(context: Context, name: str) -> None:
        value = map_value(name, _joined(key, "__", context.get))
        if value is not None and index:
            value = next(iter(value.split(",")[int(index[:9]) - 1 :]), None)
        if value is not None:
            context.set(target, context.secret(value))

    return get


def _put(element: Element) -> Operation:
    key, values, replace = _key(element), _values(element), element.switch("override", default=True)

    def put(context: Context, name: str) -> None:
        entry = {_joined(key, "__", context.get): _joined(values, ",", context.get)}
        write_entries(name, entry, replace=replace)

    return put


def _delete(element: Element) -> Operation:
    key = _key(element)
    element.ignore("Value")
    return lambda context, name: write_entries(name, {_joined(key, "__", context.get): None})


def _key(element: Element) -> list[Setting]:
    if parameters := element.entries("Key", "Parameter"):
        return [Setting.of(each) for each in parameters]
    raise element.error("KeyIsMissing: it needs a <Key> with a <Parameter>.")


def _values(element: Element) -> list[Setting]:
    if values := element.all("Value"):
        return [Setting.of(each) for each in values]
    raise element.error("ValueIsMissing: it needs a <Value>.")


def _joined(parts: list[Setting], separator: str, lookup: Lookup) -> str:
    return separator.join(part.resolve(lookup) for part in parts)


def _nothing(name: str) -> None:
    """No variable is set while a bundle is being deployed."""

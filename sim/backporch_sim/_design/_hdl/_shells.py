"""Empty modules that stand for the black boxes of a design, and for the modules that it lacks."""

from collections.abc import Collection, Iterator, Sequence

from pyslang.syntax import SyntaxKind

from .._escapes import escaped, string_literal
from ._flat_text import Line, Place
from ._syntax import BY_NAME, Node, descendants, instantiations_of, tokens_of, without_commas


def shell(name: str, users: Sequence[Node], is_black_box: bool) -> Line:
    """A module that takes every parameter and port that the modules `users` give it.

    All its ports are inputs, so the nets that it should drive read 0. A lacking module may be in a
    branch that a parameter turns off, and so its shell stops only a run that has an instance of it.
    """
    instantiations = instantiations_of(name, users)
    instances = [found for node in instantiations for found in without_commas(node.instances)]
    given_parameters = [node.parameters.parameters for node in instantiations if node.parameters]
    labels = {instance.decl.name.valueText for instance in instances if instance.decl}
    parameters = _names(given_parameters, "parameter") + list(_set_by_defparam(users, labels))
    ports = _names([instance.connections for instance in instances], "port")

    parameter_list = ", ".join(
        f"parameter {escaped(parameter)}= 0" for parameter in dict.fromkeys(parameters)
    )
    port_list = ", ".join(f"input wire {escaped(port)}" for port in ports)
    header = f"#({parameter_list}) ({port_list})" if parameters else f"({port_list})"
    message = string_literal(f"the design has no source for {name}")
    body = "" if is_black_box else f"initial $fatal(1, {message});"
    return Line(Place(f"black box {name}", 1), f"module {escaped(name)}{header}; {body} endmodule")


def _names(lists: Sequence[Node], noun: str) -> list[str]:
    """Names for as many items as any of the lists has by position, and then those given by name."""
    named = []
    most_by_position = 0
    for items in map(without_commas, lists):
        names = [item.name.valueText for item in items if item.kind in BY_NAME]
        named += names
        if not names:
            most_by_position = max(most_by_position, len(items))
    numbered = [f"backporch_{noun}_{number}" for number in range(most_by_position)]
    return numbered + list(dict.fromkeys(named))


def _set_by_defparam(users: Sequence[Node], labels: Collection[str]) -> Iterator[str]:
    for user in users:
        for label, parameter in defparams(user):
            if label in labels:
                yield parameter.valueText


def defparams(module: Node) -> Iterator[tuple[str, Node]]:
    """The instance's name and the parameter's token, for each `defparam` in a module."""
    for assignment in descendants(module, SyntaxKind.DefParamAssignment):
        path = assignment.name
        if path.kind == SyntaxKind.ScopedName:
            instance = path.left.right if path.left.kind == SyntaxKind.ScopedName else path.left
            yield tokens_of(instance)[0].valueText, tokens_of(path.right)[0]

"""How a name is written in the Verilog that we make, from a design in either language."""


def escaped(name: str) -> str:
    """Verilog for any name, even a keyword."""
    return f"\\{name} "

"""How names and strings are written in the Verilog that we make, from either language."""


def escaped(name: str) -> str:
    """Verilog for any name, even a keyword. The space at its end is part of it."""
    return f"\\{name} "


def string_literal(text: str) -> str:
    """Verilog for `text`, in plain ASCII."""
    characters = (
        chr(byte) if 32 <= byte < 127 and chr(byte) not in '"\\' else f"\\{byte:03o}"
        for byte in text.encode("utf-8", "surrogateescape")
    )
    return f'"{"".join(characters)}"'

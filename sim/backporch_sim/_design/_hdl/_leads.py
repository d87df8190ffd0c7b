"""What a user is told of a design's wiring when it gives no picture."""

import pickle
from collections.abc import Collection, Mapping
from pathlib import Path

from backporch_common.cache import cached

from ._request import Lead, LeadKind, UserDesign

_MOST_OF_A_KIND = 5


def leads(design: UserDesign, tied: Mapping[str, int], driven: Collection[str]) -> list[str]:
    """One sentence for each kind of fault. The run has `tied` some ports or inner nets to values,
    and has `driven` others."""
    found: dict[LeadKind, list[str]] = {kind: [] for kind in LeadKind}
    for kind, text, nets in _all_leads(design):
        if kind is LeadKind.RESET_FROM_PORT and nets[-1] in tied:
            found[LeadKind.TIED_RESET].append(f"{text} follows --tie {nets[-1]}={tied[nets[-1]]}")
        elif kind is not LeadKind.RESET_FROM_PORT and not {*nets} & {*tied, *driven}:
            found[kind].append(text)
    sentences = {kind: _sentence(texts) for kind, texts in found.items() if texts}
    if LeadKind.TIED_RESET in sentences:
        sentences[LeadKind.TIED_RESET] += (
            "; a register starts at 0 and gets its reset value only from a pulse, such as "
            "--map rst=NET or --map rst_n=NET gives"
        )
    return list(sentences.values())


def doubly_driven(design: UserDesign) -> list[str]:
    """Only the sentence on nets with two drivers, which Verilator may refuse in its own words."""
    texts = [lead.text for lead in _all_leads(design) if lead.kind is LeadKind.TWO_DRIVERS]
    return [_sentence(texts)] if texts else []


def _sentence(texts: list[str]) -> str:
    more = len(texts) - _MOST_OF_A_KIND
    return "; ".join(texts[:_MOST_OF_A_KIND]) + (f"; and {more} more" if more > 0 else "")


def _all_leads(design: UserDesign) -> list[Lead]:
    def look(entry: Path) -> None:
        from ._elaboration import Elaboration  # These need pyslang.
        from ._flat_text import FlatText
        from ._loose_ends import loose_ends

        text = FlatText(pickle.loads(design.flat_text_file.read_bytes()))
        elaborated = Elaboration(text, design.top, design.parameters)
        found = loose_ends(elaborated, {*design.primitives}, {*design.black_boxes})
        (entry / "leads.pickle").write_bytes(pickle.dumps(found))

    entry = cached("leads", [str(design.verilog)], look)
    return list(pickle.loads((entry / "leads.pickle").read_bytes()))

"""Tells a user of leads: faults of wiring that may explain why a design gives no picture.

`_lead_search` finds them. It needs pyslang, and is loaded only if the cache lacks the result.
"""

import pickle
from collections.abc import Collection, Mapping
from pathlib import Path

from backporch_common.cache import cached
from backporch_common.prose import abridged

from ._request import Lead, LeadKind, UserDesign

_MOST_OF_A_KIND = 5


def leads(design: UserDesign, tied: Mapping[str, int], driven: Collection[str]) -> list[str]:
    """The design's leads, in one sentence for each kind.

    The run has `tied` some ports or inner nets to values, and has `driven` others.
    """
    found: dict[LeadKind, list[str]] = {kind: [] for kind in LeadKind}
    for kind, text, nets in _all_leads(design):
        if kind is LeadKind.RESET_FROM_PORT:
            port = nets[-1]
            if port in tied:
                found[LeadKind.TIED_RESET].append(f"{text} follows --tie {port}={tied[port]}")
        elif not any(net in tied or net in driven for net in nets):
            found[kind].append(text)
    sentences = {
        kind: abridged(texts, _MOST_OF_A_KIND, "; ") for kind, texts in found.items() if texts
    }
    if LeadKind.TIED_RESET in sentences:
        sentences[LeadKind.TIED_RESET] += (
            "; a register starts at 0 and gets its reset value only from a pulse, such as "
            "--map rst=NET or --map rst_n=NET gives"
        )
    return list(sentences.values())


def doubly_driven(design: UserDesign) -> list[str]:
    """The sentence on nets with two drivers, which Verilator may refuse in its own words."""
    texts = [lead.text for lead in _all_leads(design) if lead.kind is LeadKind.TWO_DRIVERS]
    return [abridged(texts, _MOST_OF_A_KIND, "; ")] if texts else []


def _all_leads(design: UserDesign) -> list[Lead]:
    def search(entry: Path) -> None:
        from ._elaboration import Elaboration  # These need pyslang.
        from ._flat_text import FlatText
        from ._lead_search import find_leads

        text = FlatText(pickle.loads(design.flat_text_file.read_bytes()))
        elaborated = Elaboration(text, design.top, design.parameters)
        found = find_leads(elaborated, {*design.primitives}, {*design.black_boxes})
        (entry / "leads.pickle").write_bytes(pickle.dumps(found))

    entry = cached("leads", [str(design.verilog)], search)
    return list(pickle.loads((entry / "leads.pickle").read_bytes()))

"""What Word works out for itself: the numbers of captions and pages, and the table of contents."""

from collections.abc import Sequence
from typing import Any

from docx.enum.text import WD_TAB_ALIGNMENT, WD_TAB_LEADER
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Cm, Pt


def element(tag: str, **attributes: str) -> Any:
    return OxmlElement(f"w:{tag}", {qn(f"w:{key}"): value for key, value in attributes.items()})


def field(paragraph: Any, instruction: str, shown: str, **attributes: str) -> Any:
    """Returns the run that shows its value."""
    run = paragraph.add_run(shown)
    paragraph._p.append(holder := element("fldSimple", instr=f" {instruction} ", **attributes))
    holder.append(run._r)
    return run


def bookmark(heading: Any, number: int) -> None:
    heading.runs[0]._r.addprevious(element("bookmarkStart", id=str(number), name=f"part_{number}"))
    heading._p.append(element("bookmarkEnd", id=str(number)))


def contents(document: Any, headings: Sequence[str], width: float) -> None:
    """Only a word processor knows the pages, so their numbers are marked to be filled in on opening."""
    for number, words in enumerate(headings):
        paragraph = document.add_paragraph(f"{words}\t")
        paragraph.paragraph_format.space_after = Pt(0)
        paragraph.paragraph_format.tab_stops.add_tab_stop(Cm(width), WD_TAB_ALIGNMENT.RIGHT, WD_TAB_LEADER.DOTS)
        field(paragraph, f"PAGEREF part_{number} \\h", "", dirty="true")

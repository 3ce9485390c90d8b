from invoicing.models.covers import Cover, CoverItem
from invoicing.models.documents import Document, Line, NumberSeries, StoredPdf
from invoicing.models.letters import Letter
from invoicing.models.messages import BillMessage
from invoicing.models.previews import PreviewedBill
from invoicing.models.runs import BilledMonth, Hold, HomeAverage, Release, Run, RunChunk, Schedule
from invoicing.models.switching import ChecklistTick, FormerBill, HandoverSettlement
from invoicing.models.verification import Verification

__all__ = [
    "BillMessage",
    "BilledMonth",
    "ChecklistTick",
    "Cover",
    "CoverItem",
    "Document",
    "FormerBill",
    "HandoverSettlement",
    "Hold",
    "HomeAverage",
    "Letter",
    "Line",
    "NumberSeries",
    "PreviewedBill",
    "Release",
    "Run",
    "RunChunk",
    "Schedule",
    "StoredPdf",
    "Verification",
]

from invoicing.models.documents import Document, Line, NumberSeries, StoredPdf
from invoicing.models.runs import BilledMonth, Hold, Release, Run, RunChunk, Schedule

__all__ = [
    "BilledMonth",
    "Document",
    "Hold",
    "Line",
    "NumberSeries",
    "Release",
    "Run",
    "RunChunk",
    "Schedule",
    "StoredPdf",
]

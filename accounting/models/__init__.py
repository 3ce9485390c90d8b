from accounting.models.api import ApiToken, FeedItem, Outbox, StoredAnswer, TokenUse
from accounting.models.journal import AccountRule, JournalEntry, PeriodLock, Posting, PostingSum, Purpose
from accounting.models.upgrade import UpgradeMark

__all__ = [
    "AccountRule",
    "ApiToken",
    "FeedItem",
    "JournalEntry",
    "Outbox",
    "PeriodLock",
    "Posting",
    "PostingSum",
    "Purpose",
    "StoredAnswer",
    "TokenUse",
    "UpgradeMark",
]

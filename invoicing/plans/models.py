from invoicing.receivables.models.plans import (
    Instalment,
    InstalmentPlan,
    LevelItem,
    LevelPlan,
    LevelRequest,
    PlannedDebt,
)

__all__ = ["Instalment", "InstalmentPlan", "LevelItem", "LevelPlan", "LevelRequest", "PlannedDebt"]

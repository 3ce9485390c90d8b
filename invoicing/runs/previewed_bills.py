"""The list of what a preview would issue."""

import json
from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from heatbilling.core.bulk import copy_rows
from heatbilling.core.periods import Month
from invoicing.calculation.lines import net_of, total_of
from invoicing.documents.drafts import Draft
from invoicing.models import PreviewedBill, Run
from tariffs.models.tariff import RESERVED_CHARGES


class _Row(NamedTuple):
    run_id: int
    contract_id: int | None
    payer_id: int
    kwh: int
    net: Decimal
    total: Decimal
    month_total: Decimal | None
    corrections: str | None


def list_previewed(run: Run, drafts: Sequence[Draft]) -> None:
    copy_rows(PreviewedBill, _Row, [_row(run, draft) for draft in drafts])


def _row(run: Run, draft: Draft) -> _Row:
    supply = [line for line in draft.lines if line.charge not in RESERVED_CHARGES and "takes_back" not in line.workings]
    corrected = {line.month for line in supply if line.concerns_id}
    corrections: dict[str, Decimal] = defaultdict(Decimal)
    for line in supply:
        if line.month in corrected:
            corrections[str(line.month)] += line.net
    new = [line for line in supply if line.month not in corrected]
    of_month = [line for line in new if line.month == Month.of(run.month)]
    return _Row(
        run_id=run.pk,
        contract_id=draft.contract_id,
        payer_id=draft.customer_id,
        kwh=sum(line.kwh for line in new),
        net=net_of(draft.lines),
        total=total_of(draft.lines),
        month_total=total_of(of_month) if of_month else None,
        corrections=json.dumps(corrections, default=str) if corrections else None,
    )

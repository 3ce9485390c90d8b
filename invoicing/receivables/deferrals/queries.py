"""The plans' part of the query in `invoicing.receivables.overdue`, which fills in the names in braces."""

# What has been paid towards `plan`: the credits since the agreement, or else as much as its debts have fallen, which
# is more after a subsidy for earlier months. A payment that was taken back nets to nothing. A debt that passes to
# another customer, or comes back from one, is not paid by that.
PAID = """
    SELECT greatest(
        coalesce(sum(allocation.amount) FILTER (
            WHERE credit.kind <> 'passed_on' AND (credit.date > plan.agreed_on OR credit.id > plan.last_entry_id)
        ), 0.00),
        plan.total + coalesce(sum(allocation.amount), 0.00) - (
            SELECT sum(entry.amount) FROM plans_planneddebt own JOIN receivables_entry entry ON entry.id = own.entry_id
            WHERE own.plan_id = plan.id AND NOT own.is_passed_on
        )
    ) FROM plans_planneddebt debt
    JOIN receivables_allocation allocation ON allocation.debt_id = debt.entry_id
    JOIN receivables_entry credit ON credit.id = allocation.credit_id
    WHERE debt.plan_id = plan.id AND NOT (debt.is_passed_on AND credit.kind = 'reversal') AND (
        credit.kind <> 'passed_on'
        OR (SELECT cause FROM receivables_transfer WHERE outgoing_id = credit.id) = 'subsidy'
    )
"""
# A debtor need not pay what they have disputed since the agreement.
_DISPUTED = """
    SELECT coalesce(sum(least(block.amount, debt.amount)), 0.00) FROM plans_planneddebt debt
    JOIN receivables_debtblock block USING (entry_id)
    WHERE debt.plan_id = plan.id AND NOT debt.is_passed_on AND block.reason = 'dispute'
        AND block.first_day BETWEEN plan.agreed_on + 1 AND allowed.last_day
        AND coalesce(block.lifted_on + plan.grace_days > allowed.last_day, true)
"""
# The day on which `plan` lapsed, or will if nothing more is paid. Our own delay in debiting counts against no one.
# A later subsidy counts from the start, as it takes the place of payments that were on time.
LAPSES_ON = f"""
    SELECT allowed.last_day + 1 FROM plans_instalment instalment
    LEFT JOIN banking_collection debit ON debit.instalment_id = instalment.id,
    LATERAL (SELECT greatest(instalment.last_day, debit.collect_on + plan.grace_days) AS last_day) allowed
    WHERE instalment.plan_id = plan.id AND debit.status IS DISTINCT FROM 'planned' AND allowed.last_day < {{on}}
        AND least(instalment.cumulative, plan.total - ({_DISPUTED})) > (
            {PAID} AND (credit.date <= allowed.last_day OR credit.kind = 'passed_on')
        )
    ORDER BY 1 LIMIT 1
"""


def _awaited(is_its_payment: str) -> str:
    return f"""
        CASE debit.status
            WHEN 'planned' THEN true
            WHEN 'sent' THEN debit.collect_on >= {{debits_since}} AND coalesce(debit.rejected_on > {{on}}, true)
              AND NOT EXISTS (
                SELECT FROM banking_mandate mandate JOIN receivables_entry payment USING (customer_id)
                WHERE mandate.id = debit.mandate_id AND payment.kind = 'payment' AND payment.date <= {{on}}
                  AND {is_its_payment} AND (payment.method = 'direct_debit' OR payment.amount = -debit.amount)
            )
            ELSE coalesce(debit.collect_on > {{on}}, false)
        END
    """


# Each plan keeps so much from being overdue: `deferred`, then up to `not_due`, then up to `awaited`.
_LEVEL_PLAN = f"""
    SELECT greatest(CASE WHEN rest_due IS NULL THEN unasked END, 0.00) AS deferred,
        greatest(kept + not_due, 0.00) AS not_due, greatest(kept + not_due + awaited, 0.00) AS awaited
    FROM (
        SELECT sum(billed - asked) AS unasked,
            coalesce(sum(asked) FILTER (WHERE is_awaited), 0.00) AS awaited,
            coalesce(sum(asked) FILTER (WHERE NOT is_awaited AND item.due_date > {{last_late_due_date}}), 0.00)
                AS not_due,
            least(
                min(item.due_date) FILTER (WHERE role = 'closing'),
                CASE WHEN plan.ended_on <= {{on}} THEN plan.rest_due_on END
            ) AS rest_due
        FROM plans_levelitem item, LATERAL (
            SELECT item.asked > 0 AND EXISTS (
                SELECT FROM receivables_entry bill JOIN banking_collection debit USING (document_id)
                WHERE bill.id = item.entry_id AND {_awaited("item.entry_id = ANY (payment.target_entry_ids)")}
                OFFSET 0
            ) AS is_awaited OFFSET 0
        ) debits
        WHERE item.plan_id = plan.id AND item.date <= {{on}} AND coalesce(item.voided_on > {{on}}, true)
    ) sums,
    LATERAL (
        SELECT CASE WHEN rest_due <= {{last_late_due_date}} THEN least(unasked, 0.00) ELSE unasked END AS kept
    ) rest
"""
_INSTALMENT_PLAN = f"""
    SELECT deferred, deferred AS not_due, deferred + awaited AS awaited FROM (
        SELECT coalesce(sum(instalment.amount) FILTER (WHERE is_ahead), 0.00) AS deferred,
            coalesce(sum(instalment.amount) FILTER (
                WHERE NOT is_ahead AND {_awaited("payment.reference = instalment.reference")}
            ), 0.00) AS awaited
        FROM plans_instalment instalment LEFT JOIN banking_collection debit ON debit.instalment_id = instalment.id,
        LATERAL (SELECT instalment.due_date > {{last_late_due_date}} AS is_ahead) deadlines
        WHERE instalment.plan_id = plan.id
    ) sums WHERE NOT EXISTS ({LAPSES_ON})
"""


def _shared_out(*, debts: str, plans: str, kept: str, is_level: bool) -> str:
    """What a plan keeps from being overdue falls on its newest debts."""

    def share(limit: str) -> str:
        return f"least(greatest(kept.{limit} - newer, 0.00), rest)"

    return f"""
        WITH debts AS MATERIALIZED (
            SELECT plan_id, entry_id, rest,
                sum(rest) OVER (
                    PARTITION BY plan_id, entry.customer_id ORDER BY entry.due_date DESC, entry.date DESC, entry_id DESC
                ) - rest AS newer
            FROM ({debts}) debt JOIN ({{amounts}}) open USING (entry_id)
            JOIN receivables_entry entry ON entry.id = entry_id AND entry.date <= {{on}}
            LEFT JOIN ({{disputes}}) dispute USING (entry_id),
            LATERAL (SELECT least(greatest(open.amount - coalesce(dispute.amount, 0), 0.00), debt.amount) AS rest) rests
            WHERE open.amount > 0
        ),
        kept AS MATERIALIZED (
            SELECT plan.id AS plan_id, kept.* FROM {plans} plan, LATERAL ({kept}) kept
            WHERE plan.id IN (SELECT plan_id FROM debts)
        )
        SELECT entry_id, {str(is_level).lower()} AS is_level, {share("deferred")} AS deferred,
            {share("not_due")} - {share("deferred")} AS not_due, {share("awaited")} - {share("not_due")} AS awaited
        FROM debts JOIN kept USING (plan_id)
    """


_OF_LEVEL_PLANS = _shared_out(
    debts="SELECT plan_id, entry_id, NULL::numeric AS amount FROM plans_levelitem WHERE role <> 'spent'",
    plans="plans_levelplan",
    kept=_LEVEL_PLAN,
    is_level=True,
)
_OF_INSTALMENT_PLANS = _shared_out(
    debts="""
        SELECT plan_id, entry_id, amount FROM plans_planneddebt JOIN plans_instalmentplan plan ON plan.id = plan_id
        WHERE plan.agreed_on <= {on} AND coalesce(plan.ended_on > {on}, true)
    """,
    plans="plans_instalmentplan",
    kept=_INSTALMENT_PLAN,
    is_level=False,
)
# For each open debt in a plan, the parts that are deferred, asked for but not due yet, and waiting for a debit.
PLANNED = f"""
    SELECT entry_id, bool_or(is_level) AS is_level, sum(deferred) AS deferred, sum(not_due) AS not_due,
        sum(awaited) AS awaited
    FROM (({_OF_LEVEL_PLANS}) UNION ALL ({_OF_INSTALMENT_PLANS})) parts GROUP BY entry_id
"""

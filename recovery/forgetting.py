"""What recovery gives up when a customer's personal data is erased."""

from recovery.models import ConfirmationReply, Identity, Protection, RecoveryCase, Task


def forget_debtor(customer_id: int) -> None:
    for model in (Identity, Protection, Task):
        model._default_manager.filter(customer=customer_id).delete()
    # A court's number leads to the person through public registers.
    RecoveryCase.objects.filter(customer=customer_id).update(court_number="", means="", note="")
    ConfirmationReply.objects.filter(customer=customer_id).update(note="")

from typing import TypeVar

from django.core.exceptions import ValidationError
from django.db.models import Model
from django.utils.text import capfirst

from heatbilling.core.errors import Refused
from heatbilling.core.numbering import next_code

Record = TypeVar("Record", bound=Model)


def save_checked(record: Record) -> Record:
    """Save a record that passes its model's own checks, and give it the next code if it lacks one."""
    if getattr(record, "code", None) == "":
        record.code = next_code(type(record))  # type: ignore[attr-defined]
    labels = {field.name: capfirst(field.verbose_name) for field in record._meta.fields}
    try:
        record.full_clean()
    except ValidationError as error:
        causes = [
            f"{labels[name]}: {message}" if name in labels else message
            for name, messages in error.message_dict.items()
            for message in messages
        ]
        field, [first, *_others] = next(iter(error.error_dict.items()))
        raise Refused(" ".join(causes), code=first.code or "invalid", field=field if field in labels else "") from error
    record.save()
    return record

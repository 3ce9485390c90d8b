"""Keeps bytes for a day under a secret that is not stored, so neither the database nor a backup reveals them."""

import os
from datetime import datetime, timedelta

from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from django.utils import timezone
from django.utils.crypto import salted_hmac

from heatbilling.models import SealedItem

# Longer than a session lasts.
KEPT_FOR = timedelta(days=1)
_NONCE_BYTES = 12


def seal(secret: str, content: bytes) -> None:
    nonce = os.urandom(_NONCE_BYTES)
    sealed = nonce + AESGCM(_derived("cipher", secret)).encrypt(nonce, content, None)
    SealedItem.objects.create(key=_derived("key", secret).hex(), content=sealed, at=timezone.now())


def unseal(secret: str) -> bytes | None:
    item = SealedItem.objects.filter(key=_derived("key", secret).hex()).first()
    if item is None:
        return None
    sealed = bytes(item.content)
    return AESGCM(_derived("cipher", secret)).decrypt(sealed[:_NONCE_BYTES], sealed[_NONCE_BYTES:], None)


def discard_old_items(*, now: datetime) -> None:
    SealedItem.objects.filter(at__lt=now - KEPT_FOR).delete()


def _derived(purpose: str, secret: str) -> bytes:
    return salted_hmac(f"heatbilling.sealing.{purpose}", secret, algorithm="sha256").digest()

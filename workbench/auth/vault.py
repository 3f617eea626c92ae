"""Everything that is done with the store's key."""

import hashlib
import hmac
import secrets
import unicodedata

from workbench.auth.errors import Reason, StoreError

KEY_BYTES = 32  # for AES-256
_NONCE_BYTES = 12  # the size that GCM is designed for
_SALT_BYTES = 16  # 128 random bits, so that no two hashes share one
_SCRYPT_LOG2_COST = 17  # OWASP's advice, with r=8 and p=1. Written beside each hash, so that it can be raised


class Vault:
    """Encrypts and hashes, with a key for each that is derived from the store's."""

    def __init__(self, key: bytes) -> None:
        from cryptography.hazmat.primitives.ciphers.aead import AESGCM

        self._cipher = AESGCM(hmac.digest(key, b"seal", "sha256"))
        self._digest_key = hmac.digest(key, b"digest", "sha256")

    def seal(self, data: bytes, label: str) -> bytes:
        """Encrypt. The label says what it is and whose, so that it cannot be moved to another account."""
        nonce = secrets.token_bytes(_NONCE_BYTES)
        return nonce + self._cipher.encrypt(nonce, data, label.encode())

    def unseal(self, sealed: bytes, label: str) -> bytes:
        """Decrypt what `seal` made with the same label. Raises `StoreError` if it was changed."""
        from cryptography.exceptions import InvalidTag

        try:
            return self._cipher.decrypt(sealed[:_NONCE_BYTES], sealed[_NONCE_BYTES:], label.encode())
        except (InvalidTag, ValueError, TypeError) as error:
            raise StoreError(
                Reason.STORE_DAMAGED, f"The store is damaged: the {label} cannot be decrypted."
            ) from error

    def digest(self, text: str) -> bytes:
        """A keyed hash, which cannot be guessed at from the database alone."""
        return hmac.digest(self._digest_key, text.encode(errors="surrogatepass"), "sha256")

    def hash_pin(self, pin: str) -> bytes:
        """A slow, salted hash of a PIN, which begins with its cost and its salt."""
        return self._stretch(pin, bytes([_SCRYPT_LOG2_COST]) + secrets.token_bytes(_SALT_BYTES))

    def pin_matches(self, pin: str, pin_hash: bytes) -> bool:
        """Whether `hash_pin` made this hash from this PIN."""
        return hmac.compare_digest(self._stretch(pin, pin_hash[: 1 + _SALT_BYTES]), pin_hash)

    def renewed(self, pin: str, pin_hash: bytes) -> bytes:
        """The hash of a PIN that has matched, made anew if its cost is below today's."""
        return self.hash_pin(pin) if pin_hash[0] < _SCRYPT_LOG2_COST else pin_hash

    def _stretch(self, pin: str, head: bytes) -> bytes:
        from cryptography.hazmat.primitives.kdf.scrypt import Scrypt

        scrypt = Scrypt(salt=head[1:], length=32, n=2 ** head[0], r=8, p=1)
        return head + scrypt.derive(self.digest(unicodedata.normalize("NFKC", pin)))


def hash_token(token: str) -> bytes:
    """The SHA-256 of a session's token, which is all that is stored of it."""
    return hashlib.sha256(token.encode(errors="surrogatepass")).digest()

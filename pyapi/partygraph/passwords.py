"""Makes argon2id hashes, and verifies those and the formats that can be imported."""

import base64
import hashlib
import hmac
import unicodedata
from typing import NamedTuple

from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError

from partygraph.errors import InvalidValue

hasher = PasswordHasher()
"""Makes every new hash. Replace it to change the parameters; old hashes follow at log-in."""

_HEX_DIGESTS = {40: "sha1", 64: "sha256", 128: "sha512"}
_LDAP_DIGESTS = {"{SSHA": "sha1", "{SSHA256": "sha256", "{SSHA512": "sha512"}


class Verdict(NamedTuple):
    """Whether a secret was right and, if its hash is out of date, the one to store."""

    right: bool
    new_hash: str | None = None


def hash_password(password: str) -> str:
    """The encoded argon2id hash of the password, with a fresh salt."""
    if not password:
        raise InvalidValue("the password is empty", hint="Give at least one character.")
    return hasher.hash(_encoded(password))


def hash_answer(answer: str) -> str:
    """The hash of a password answer, in which letter case and spacing do not count."""
    if not (plain := plain_answer(answer)):
        raise InvalidValue("the password answer is empty", hint="Give at least one character.")
    return hash_password(plain)


def plain_answer(answer: str) -> str:
    """The form in which an answer is hashed."""
    return " ".join(unicodedata.normalize("NFKC", answer).casefold().split())


def verify(secret: str, stored: str | None, salt: str | None = None) -> Verdict:
    """Check a secret against a stored hash, or against none, in at least one hash's time."""
    encoded = _encoded(secret)
    try:
        # An imported hash may be that of an empty password, which is no secret.
        right = stored is not None and _matches(encoded, stored, salt) and secret != ""
    except (VerificationError, ValueError):
        # A mismatch, or a damaged hash, which matches nothing.
        right = False
    if stored is not None and _is_current(stored):
        return Verdict(right)
    # Made whether or not it is wanted: a quick refusal would show that there is no such account.
    new_hash = hasher.hash(encoded)
    return Verdict(right, new_hash if right else None)


def _encoded(text: str) -> bytes:
    return text.encode("utf-8", "surrogatepass")


def _is_current(stored: str) -> bool:
    try:
        return not hasher.check_needs_rehash(stored)
    except InvalidHashError:
        return False


def _matches(secret: bytes, stored: str, salt: str | None) -> bool:
    if stored.startswith("$argon2"):
        return hasher.verify(stored, secret)
    if stored.startswith("$2"):
        return _matches_bcrypt(secret, stored)
    if stored.startswith("pbkdf2_"):
        scheme, rounds, own_salt, encoded = stored.split("$")
        name = scheme.removeprefix("pbkdf2_")
        digest = hashlib.pbkdf2_hmac(name, secret, own_salt.encode(), int(rounds))
        return hmac.compare_digest(base64.b64encode(digest), encoded.encode())
    if stored.startswith("{"):
        scheme, encoded = stored.split("}")
        state, raw = hashlib.new(_LDAP_DIGESTS[scheme]), base64.b64decode(encoded + "==")
        state.update(secret + raw[state.digest_size :])
        return hmac.compare_digest(state.digest(), raw[: state.digest_size])
    digest = hashlib.new(_HEX_DIGESTS[len(stored)], secret + _encoded(salt or "")).digest()
    return hmac.compare_digest(digest, bytes.fromhex(stored))


def _matches_bcrypt(secret: bytes, stored: str) -> bool:
    try:
        import bcrypt
    except ImportError:
        raise RuntimeError(
            "verifying an imported bcrypt hash needs: pip install 'partygraph[bcrypt]'"
        ) from None
    # The systems that made these hashes ignored everything past 72 bytes.
    return bcrypt.checkpw(secret[:72], stored.encode())

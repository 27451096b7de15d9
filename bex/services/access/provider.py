"""The bank's OpenID Connect provider: the code flow with PKCE, and the checks on its answer."""

from collections.abc import Iterator
from contextlib import contextmanager
from hmac import compare_digest
from time import monotonic
from typing import Any
from urllib.parse import urlsplit

import requests
from authlib.common.errors import AuthlibBaseError
from authlib.integrations.requests_client import OAuth2Session
from authlib.oidc.core import CodeIDToken
from joserfc import jwt
from joserfc.errors import JoseError
from joserfc.jwk import KeySet
from joserfc.jws import JWSRegistry

from bex.services.access.credentials import digest_of
from bex.services.access.login_record import Failure
from bex.services.access.sign_on import SignOnFailed
from bex.services.install.settings import SignOnSettings, is_private_channel

_TIMEOUT_SECONDS = 10
_LEEWAY_SECONDS = 120  # between the provider's clock and ours
_METADATA_KEPT_SECONDS = 600
# Only signatures that the provider alone can make: never `none`, nor a shared secret.
_ALGORITHMS = [f"{family}{bits}" for family in ("RS", "PS", "ES") for bits in (256, 384, 512)]
_ENDPOINTS = ("authorization_endpoint", "token_endpoint", "jwks_uri")


class Provider:
    """A browser's one secret gives its state, nonce and verifier, so no server stores them."""

    def __init__(self, settings: SignOnSettings) -> None:
        self._settings = settings
        self._known: tuple[float, dict[str, Any]] | None = None

    def authorization_url(self, browser_secret: str, redirect_url: str) -> str:
        prompt = {"prompt": self._settings.oidc_prompt} if self._settings.oidc_prompt else {}
        with self._client(redirect_url) as client:
            url, _ = client.create_authorization_url(
                self._metadata()["authorization_endpoint"],
                state=_derived("state", browser_secret),
                nonce=_derived("nonce", browser_secret),
                code_verifier=_derived("verifier", browser_secret),
                **prompt,
            )
        return str(url)

    def claims(
        self, browser_secret: str, redirect_url: str, answer: dict[str, str]
    ) -> dict[str, Any]:
        """What the provider vouches for, given the query with which it sent the browser back."""
        state = answer.get("state", "").encode(errors="replace")
        if not (
            browser_secret and compare_digest(state, _derived("state", browser_secret).encode())
        ):
            raise SignOnFailed(Failure.BAD_STATE, "the answer is not to this browser's request")
        if not answer.get("code"):
            raise SignOnFailed(Failure.PROVIDER_REFUSED, answer.get("error", "no code"))
        metadata = self._metadata()
        if answer.get("iss", metadata["issuer"]) != metadata["issuer"]:
            raise SignOnFailed(Failure.BAD_TOKEN, "the answer names another issuer")
        with self._client(redirect_url) as client, _provider_faults():
            tokens = client.fetch_token(
                metadata["token_endpoint"],
                grant_type="authorization_code",
                code=answer["code"],
                code_verifier=_derived("verifier", browser_secret),
                allow_redirects=False,
            )
        claims = self._checked(tokens, _derived("nonce", browser_secret))
        if self._settings.claims_needed - claims.keys() and "userinfo_endpoint" in metadata:
            more = _document(metadata["userinfo_endpoint"], tokens.get("access_token"))
            if more.get("sub") != claims["sub"]:
                raise SignOnFailed(Failure.BAD_TOKEN, "the user information is another's")
            claims = more | claims
        return claims

    def _checked(self, tokens: dict[str, Any], nonce: str) -> dict[str, Any]:
        metadata, client_id = self._metadata(), self._settings.oidc_client_id
        keys: Any = _document(metadata["jwks_uri"])  # each time, so a withdrawn key stops at once
        registry = JWSRegistry(algorithms=_ALGORITHMS, strict_check_header=False)
        expected = {
            "iss": {"essential": True, "value": metadata["issuer"]},
            "aud": {"essential": True, "value": client_id},
            "sub": {"essential": True},
        }
        sent = {"nonce": nonce, "client_id": client_id, "access_token": tokens.get("access_token")}
        try:
            token = jwt.decode(tokens["id_token"], KeySet.import_key_set(keys), registry=registry)
            CodeIDToken(token.claims, token.header, expected, sent).validate(leeway=_LEEWAY_SECONDS)
        except (JoseError, LookupError, TypeError, ValueError) as error:
            raise SignOnFailed(Failure.BAD_TOKEN, f"{type(error).__name__}: {error}") from None
        return dict(token.claims)

    def _client(self, redirect_url: str) -> OAuth2Session:
        settings = self._settings
        secret = settings.oidc_client_secret
        offered = self._metadata().get("token_endpoint_auth_methods_supported") or ()
        only_post = "client_secret_post" in offered and "client_secret_basic" not in offered
        return OAuth2Session(
            settings.oidc_client_id,
            secret and secret.get_secret_value(),
            token_endpoint_auth_method="client_secret_post" if secret and only_post else None,
            scope=settings.oidc_scopes,
            redirect_uri=redirect_url,
            code_challenge_method="S256",
            default_timeout=_TIMEOUT_SECONDS,
        )

    def _metadata(self) -> dict[str, Any]:
        """Asked for at the first login, so that bex starts even while the provider is down."""
        if self._known is None or monotonic() - self._known[0] > _METADATA_KEPT_SECONDS:
            issuer = str(self._settings.oidc_issuer).rstrip("/")
            found = _document(f"{issuer}/.well-known/openid-configuration")
            if str(found.get("issuer")).rstrip("/") != issuer:
                raise _unusable(f"the provider calls itself {found.get('issuer')}")
            for name in (*_ENDPOINTS, *found.keys() & {"userinfo_endpoint"}):
                if not is_private_channel(str(found.get(name))):
                    raise _unusable(f"the provider's {name} is not an https address")
            self._known = monotonic(), found
        return self._known[1]


def _derived(purpose: str, browser_secret: str) -> str:
    return digest_of(f"{purpose}:{browser_secret}")


def _document(url: str, access_token: str | None = None) -> dict[str, Any]:
    headers = {"Authorization": f"Bearer {access_token}"} if access_token else {}
    with _provider_faults():
        answer = requests.get(url, headers=headers, timeout=_TIMEOUT_SECONDS, allow_redirects=False)
        found = answer.json() if answer.status_code == 200 else None
    if not isinstance(found, dict):
        raise _unusable(f"{urlsplit(url).path} answered {answer.status_code}, with no JSON object")
    return found


@contextmanager
def _provider_faults() -> Iterator[None]:
    try:
        yield
    except AuthlibBaseError as error:
        raise SignOnFailed(Failure.PROVIDER_REFUSED, str(error)) from None
    except (requests.RequestException, TypeError, ValueError) as error:
        raise _unusable(str(error)) from None


def _unusable(cause: str) -> SignOnFailed:
    return SignOnFailed(Failure.PROVIDER_UNAVAILABLE, cause)

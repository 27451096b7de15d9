"""A real OpenID provider on loopback, behind a filter that checks PKCE and can spoil a token."""

import json
from base64 import urlsafe_b64encode
from contextlib import contextmanager
from hashlib import sha256
from threading import Thread

import flask
import httpx
import oidc_provider_mock
from joserfc import jws, jwt
from joserfc.jwk import RSAKey
from werkzeug.serving import make_server


class Provider:
    def __init__(self):
        self.app = oidc_provider_mock.app(require_nonce=True)
        self.app.after_request(self._filter)
        self.reset()

    def reset(self):
        self.challenge = None
        self.verified_exchanges = 0
        self.spoil = None  # takes the ID token's header, claims and key, and returns a token

    @contextmanager
    def running(self):
        server = make_server("127.0.0.1", 0, self.app, threaded=True)
        self.url = f"http://127.0.0.1:{server.server_port}"
        thread = Thread(target=server.serve_forever, args=(0.02,))
        thread.start()
        try:
            yield self
        finally:
            server.shutdown()
            thread.join()
            server.server_close()

    def knows(self, sub, **claims):
        httpx.put(f"{self.url}/users/{sub}", json=claims, verify=False).raise_for_status()

    def _filter(self, response):
        request = flask.request
        if request.path == "/oauth2/authorize":
            self.challenge = request.args["code_challenge_method"], request.args["code_challenge"]
            # Its page would fetch a stylesheet from the internet.
            if response.mimetype == "text/html":
                lines = response.get_data(as_text=True).replace("https://", "data:,")
                response.set_data(lines)
        if request.path != "/oauth2/token" or response.status_code != 200:
            return response
        digest = sha256(request.form["code_verifier"].encode()).digest()
        if self.challenge != ("S256", urlsafe_b64encode(digest).decode().rstrip("=")):
            return flask.make_response({"error": "invalid_grant"}, 400)
        self.verified_exchanges += 1
        if self.spoil:
            tokens = response.get_json()
            token = jws.extract_compact(tokens["id_token"].encode())
            key = flask.g.oidc_provider_mock_storage.jwk.as_dict(is_private=True)
            claims = json.loads(token.payload)
            tokens["id_token"] = self.spoil(token.headers(), claims, RSAKey.import_key(dict(key)))
            response.set_data(json.dumps(tokens))
        return response


def with_claims(**changes):
    """Properly signed, so that only the claim is at fault. None leaves a claim out."""

    def spoil(header, claims, key):
        kept = {name: value for name, value in (claims | changes).items() if value is not None}
        return jwt.encode(header, kept, key)

    return spoil

"""TLS for FIX connections."""

import ssl

from config.errors import ConfigError
from config.venue import FixTable


def server_context(fix: FixTable) -> ssl.SSLContext | None:
    if fix.tls_cert is None:
        return None
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    try:
        context.load_cert_chain(fix.tls_cert, fix.tls_key, password="")
        if fix.tls_client_ca:
            context.load_verify_locations(fix.tls_client_ca)
            context.verify_mode = ssl.CERT_REQUIRED
    except OSError as error:
        raise ConfigError(f"the TLS files cannot be used: {error}") from None
    return context

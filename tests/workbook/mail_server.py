"""An SMTP server on the loopback address."""

import asyncio
import threading
from contextlib import contextmanager
from email import message_from_bytes, policy

from aiosmtpd.smtp import SMTP, AuthResult

from tests.workbook.servers import server_context


class Inbox:
    """`messages` are parsed, and each has the `recipients` of its envelope."""

    def __init__(self, password):
        self.password, self.port = password, None
        self.messages, self.sign_ins, self.unknown = [], [], set()
        self.refusal = None

    def authenticate(self, server, session, envelope, mechanism, data):
        self.sign_ins.append(data.password.decode())
        if data.password.decode() == self.password:
            return AuthResult(success=True)
        return AuthResult(success=False, handled=False, message=f"535 {data.password} is wrong")

    async def handle_RCPT(self, server, session, envelope, address, options):
        if self.password and not session.authenticated:
            return "530 Authentication required"
        if address in self.unknown:
            return "550 No such user"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        if self.refusal:
            return self.refusal
        message = message_from_bytes(envelope.content, policy=policy.default)
        message.recipients = envelope.rcpt_tos
        self.messages.append(message)
        return "250 OK"


@contextmanager
def smtp_server(security="none", certificate=None, password=None, without=()):
    """It would take a password in clear, so that a test can see that none is offered."""
    inbox, loop = Inbox(password), asyncio.new_event_loop()
    context = certificate and server_context(certificate)

    def session():
        return SMTP(
            inbox,
            hostname="localhost",
            tls_context=context if security == "starttls" else None,
            authenticator=inbox.authenticate,
            auth_require_tls=False,
            auth_exclude_mechanism=without,
            loop=loop,
        )

    async def finish():
        server.close()
        for task in (others := asyncio.all_tasks() - {asyncio.current_task()}):
            task.cancel()
        await asyncio.gather(*others, return_exceptions=True)

    listening = loop.create_server(session, "127.0.0.1", 0, ssl=context if security == "ssl" else None)
    server = loop.run_until_complete(listening)
    inbox.port = server.sockets[0].getsockname()[1]
    thread = threading.Thread(target=loop.run_forever, daemon=True)
    thread.start()
    try:
        yield inbox
    finally:
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.run_until_complete(finish())
        loop.close()

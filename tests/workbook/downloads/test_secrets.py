import io
import subprocess
import sys

import keyring
import pytest
from keyring.backends import fail, null

from tests.support import ROOT
from tests.workbook.commands import ratedesk
from workbook.downloads.secrets import secret


class InMemory(null.Keyring):
    def __init__(self):
        self.held = {}

    def get_password(self, service, name):
        return self.held.get((service, name))

    def set_password(self, service, name, value):
        self.held[service, name] = value

    def delete_password(self, service, name):
        del self.held[service, name]


def typing(monkeypatch, text, backend):
    monkeypatch.setattr(keyring.core, "_keyring_backend", backend)
    monkeypatch.setattr(sys, "stdin", io.StringIO(text))


def test_a_secret_is_stored_overridden_and_removed(monkeypatch):
    typing(monkeypatch, "hunter2\r\n", InMemory())
    assert ratedesk("secret", "bcch").out == "Stored bcch in the keyring.\n"
    assert (secret("bcch"), secret("mail")) == ("hunter2", None)
    with monkeypatch.context() as inner:
        inner.setenv("BCCHAPI_TOKEN", "other")
        assert secret("bcch") == "other"
    assert ratedesk("secret", "bcch", "--remove").status == 0
    assert secret("bcch") is None


@pytest.mark.parametrize("backend", [fail.Keyring, null.Keyring])
def test_without_a_keyring_the_variable_is_named(monkeypatch, backend):
    typing(monkeypatch, "hunter2\n", backend())
    assert "RATEDESK_MAIL_PASSWORD" in ratedesk("secret", "mail").err
    assert secret("mail") is None


@pytest.mark.parametrize("arguments", [["hunter2"], ["mail", "hunter2"], ["mail", "--hunter2"], ["mail"]])
def test_a_secret_is_not_taken_from_the_command_line(monkeypatch, arguments):
    typing(monkeypatch, "", InMemory())
    outcome = ratedesk("secret", *arguments)
    assert (outcome.status, secret("mail")) == (1, None)
    assert "hunter2" not in outcome.err


def test_the_network_libraries_wait_for_their_first_use():
    code = (
        "import sys, workbook.cli, workbook.jobs.job_file, workbook.downloads.connection;"
        "print(*{'httpx', 'keyring', 'truststore', 'smtplib'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).strip() == ""

from stand_ins import fake_pyxll


def test_undo_is_kept_and_errors_reach_every_function(monkeypatch):
    monkeypatch.delenv("RATEDESK_FORMAT_DATES", raising=False)
    with fake_pyxll.loaded() as host:
        assert {(f.formatter, f.propagate_errors) for f in host.registered.values()} == {(None, False)}

"""A client or a branch that is spelt another way does not become a second one."""

from bex.store import clients
from tests.services.imports.helpers import load, refused


def test_a_code_that_has_lost_its_zeros_is_doubted(desk):
    load(desk, "clients", "NDG;Nome\n0000417;Verdi Prova")
    twin = "NDG;Nome\n417;Verdi Prova"
    assert "differs from 0000417 only in its leading zeros" in str(refused(desk, "clients", twin))
    assert load(desk, "clients", twin, confirmed=True).stored.added == 1
    assert not load(desk, "clients", twin).doubts


def test_a_branch_has_one_spelling(desk):
    rows = "K1;Uno;CENTRO\nK2;Due;Forlì\nK3;Tre;FORLI'"
    load(desk, "clients", f"NDG;Nome;Filiale\n{rows}")
    with desk.bank.read() as view:
        found = [clients.find(view.connection, code).branch for code in ("K1", "K2", "K3")]
    assert found == ["Centro", "Forlì", "Forlì"]

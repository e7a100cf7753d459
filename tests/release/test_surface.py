"""A later main may add to what a release offered, and never take away."""

import json
import pkgutil

import pytest
from release import surface
from release.stores import RELEASES

import parinv


@pytest.fixture(params=RELEASES, ids=lambda path: path.name)
def promised(request):
    return json.loads((request.param / "surface.json").read_text())


def takes_every_call(old, new):
    """Parameters are [name, kind, default]. The old keep their places; new ones are optional."""
    by_place = [parameter for parameter in old if parameter[1] != "KEYWORD_ONLY"]
    now = {name: (kind, default) for name, kind, default in new}
    added = [now[name] for name in now.keys() - {name for name, _, _ in old}]
    return (
        [name for name, _, _ in new[: len(by_place)]] == [name for name, _, _ in by_place]
        and all(name in now for name, _, _ in old)
        and all(now[name][0] in (kind, "POSITIONAL_OR_KEYWORD") for name, kind, _ in old)
        and all(default in (None, now[name][1]) for name, _, default in old)
        and all(default is not None or kind.startswith("VAR_") for kind, default in added)
    )


@pytest.mark.parametrize(
    ("changed", "kept"),
    [
        (lambda a, b=1, *, c=2: 0, True),
        (lambda a=0, b=1, c=2, d=3, *, e=4: 0, True),
        (lambda a, b=1: 0, False),
        (lambda a, *, b=1, c=2: 0, False),
        (lambda a, d=3, b=1, *, c=2: 0, False),
        (lambda first, b=1, *, c=2: 0, False),
        (lambda a, b=5, *, c=2: 0, False),
        (lambda a, b=1, *, c=2, d: 0, False),
    ],
)
def test_a_broken_signature_is_noticed(changed, kept):
    old = surface.parameters(lambda a, b=1, *, c=2: 0)
    assert takes_every_call(old, surface.parameters(changed)) == kept


def test_names_and_signatures(promised):
    now = surface.api()
    for name, old in promised["api"].items():
        new = now[name]
        assert takes_every_call(old.get("parameters", []), new.get("parameters", [])), name
        assert set(old.get("bases", ())) <= set(new.get("bases", ())), name
        for member, parameters in old.get("members", {}).items():
            found = new["members"][member]
            assert (parameters is None) == (found is None), (name, member)
            assert takes_every_call(parameters or [], found or []), (name, member)


@pytest.mark.parametrize("protocol", ["Problem", "Evaluation"])
def test_a_users_physics_is_asked_for_nothing_more(promised, protocol):
    assert surface.api()[protocol]["members"] == promised["api"][protocol]["members"]


def test_no_module_hides_a_public_name():
    """Importing `parinv.run` as a package would replace the function of that name."""
    assert not {module.name for module in pkgutil.iter_modules(parinv.__path__)} & {*parinv.__all__}


def test_commands_and_flags(promised):
    old, now = promised["commands"], surface.commands()
    wider = {None: (None, "?", "+", "*"), "+": ("+", "*")}
    for flag, was in old.items():
        found = now[flag]
        assert found["takes"] in wider.get(was["takes"], [was["takes"]]), flag
        assert (found["type"], found["repeats"]) == (was["type"], was["repeats"]), flag
        assert found["required"] <= was["required"], flag
        assert offers_all(was["choices"], found["choices"]), flag
    commands = {was["command"] for was in old.values()}
    for flag in now.keys() - old.keys():
        assert not (now[flag]["required"] and now[flag]["command"] in commands), flag


def test_job_keys(promised):
    old, now = promised["job"], surface.job_keys()
    for key, was in old.items():
        found = now[key]
        assert found["kind"] == was["kind"] and found["required"] <= was["required"], key
        assert offers_all(was["choices"], found["choices"]), key
        for limit, sign in (("above", 1), ("least", 1), ("most", -1)):
            if found[limit] is not None:
                assert was[limit] is not None and sign * found[limit] <= sign * was[limit], key
    for key in now.keys() - old.keys():
        assert not (now[key]["required"] and key.rpartition(".")[0] in {"", *old}), key


def offers_all(old, new):
    """No choices means any value."""
    return not new or (bool(old) and set(old) <= set(new))


def test_json_keys(promised, small_store, small_data, monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    for command, *inputs in (("show", small_store), ("check", small_data), ("doctor",)):
        assert promised["json"][command].items() <= surface.json_keys(command, *inputs).items()

"""No bundled model goes without tests of its levers."""

from levers import assert_every_lever_has_a_test, declared

UNLISTED = ["omage-labour-supply"]  # loads by name, though `labmod models` does not show it


def test_every_bundled_model_has_a_test_of_each_lever(cli):
    status, listing, _ = cli("models")
    listed = [line.split()[0] for line in listing.split("\n\n")[0].splitlines()]
    assert status == 0 and "standard" in listed
    models = [*listed, *UNLISTED]
    untested = [name for name in models if not any(name in each.models for each in declared())]
    assert not untested, f"These models have no lever tests: {', '.join(untested)}. See tests/levers.py."
    for name in models:
        assert_every_lever_has_a_test(name)

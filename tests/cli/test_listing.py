from tannery_design import BUILTIN_CODES


def test_everything_is_listed(tannery):
    listing = tannery("codes --json").json
    names = [row["name"] for row in listing["codes"]]
    assert {*BUILTIN_CODES, "wifi-648-r12", "ft8"} <= set(names)
    assert "nr-k{K}-e{E}" in listing["forms"]
    first_words = [line.split()[0] for line in tannery("codes").out.splitlines()]
    families = [
        word
        for chain in listing["chains"]
        for word in (
            f"{chain['name']}:key=value,...",
            *(key["name"] for key in chain["keys"]),
            "as",
        )
    ]
    assert first_words == ["name", *names, *(f"{form}," for form in listing["forms"]), *families]


def test_a_row(tannery):
    head, row = (line.split()[:7] for line in tannery("codes '*-k1024-r12'").out.splitlines())
    assert head == ["name", "q", "n", "k", "sent", "rate", "lifting"]
    assert row == ["ccsds-ar4ja-k1024-r12", "2", "2560", "1024", "2048", "0.5000", "128"]


def test_a_name_of_a_form(tannery):
    (row,) = tannery("codes nr-k100-e300 --json").json["codes"]
    assert (row["k"], row["sent"]) == (100, 300)


def test_commands_take_a_name(tannery):
    assert tannery("info wifi-648-r56 --json").json["k"] == 540


def test_a_misspelt_name(tannery):
    tannery("codes wifi-648-56").assert_refused("wifi-648-r56")
    tannery("info wifi-648-56").assert_refused("wifi-648-r56")

"""What a DBC file's statements become, and what happens to odd and broken files."""

import textwrap

import pytest

from support.waiting import wait_for

DEVICE = "a: {bus: can, map: a.dbc}"
GOOD = 'BO_ 1 Good: 8 N\n SG_ X : 0|8@1+ (1,0) [0|0] "" N\n'


@pytest.fixture
def dbc(gateway):
    def write(text, encoding="utf-8", newline="\n"):
        (gateway.folder / "a.dbc").write_text(textwrap.dedent(text).lstrip("\n"), encoding,
                                              newline=newline)

    return write


def warnings(gateway):
    return gateway.command("check").stderr.replace(f"{gateway.folder}/", "").splitlines()


def test_the_known_frame_of_motohawk_has_its_values_units_and_states(samples, replay, gateway):
    values = replay(f"a: {{bus: can, map: {samples}/dbc/motohawk.dbc}}", "1F0#C006E00000000000")
    rows = gateway.poll()

    assert values == {"a.ExampleMessage.Temperature": 250.55, "a.ExampleMessage.AverageRadius": 3.2,
                      "a.ExampleMessage.Enable": True}
    assert rows["a.ExampleMessage.Temperature"]["unit"] == "degK"
    assert rows["a.ExampleMessage.Enable"]["state"] == "Enabled"


@pytest.mark.parametrize("encoding, newline", [("cp1252", "\r\n"), ("utf-8-sig", "\n"),
                                               ("utf-16", "\r\n")])
def test_an_untidy_file_loads(dbc, replay, gateway, encoding, newline):
    dbc("""
        NS_ :
            CM_
            SIG_VALTYPE_
            SG_MUL_VAL_
        BU_: N
        // The identifier lacks its flag.
        BO_ 419385573 2nd_Stage : 8 N
        \tSG_ 12V:0|8@1+ (1E-1,0) [0|5] "°C"  N,M
         SG_ Whole : 0|16@1+ (1, 0) [0|0] "" N

        BO_ 3221225472 VECTOR__INDEPENDENT_SIG_MSG: 0 Vector__XXX
         SG_ Orphan : 0|8@1+ (1,0) [0|0] "" Vector__XXX
        CM_ SG_ 419385573 12V "One; the "twelve" volts
        BO_ 5 Ghost: 8 N
         and more";
        VAL_ 419385573 Whole 1 "a;b"
          356 "both" ;
    """, encoding, newline)

    assert replay(DEVICE, "18FF50E5#6401") == {"a.2nd_Stage.12V": 10, "a.2nd_Stage.Whole": 356}
    assert gateway.poll()["a.2nd_Stage.12V"]["unit"] == "°C"
    assert gateway.poll()["a.2nd_Stage.Whole"]["state"] == "both"
    assert [line for line in warnings(gateway) if "not UTF-8" not in line] == []


def test_a_comment_becomes_the_description(dbc, configure, gateway):
    dbc(GOOD + 'CM_ SG_ 1 X "Over\n  two lines";\n')
    configure(DEVICE, "simulate: true")
    with gateway.config.open("a") as file:
        file.write("server: {units: {1: {input: {0: a.Good.X}}}}\n")

    assert "Over two lines" in gateway.command("export", "--format", "csv").stdout


@pytest.mark.parametrize("odd, line, words", [
    ('BO_ 1075054137 Wide: 8 N\n SG_ Y : 0|8@1+ (1,0) [0|0] "" N', 3, "more than 29 bits"),
    ('BO_ 1 Again: 8 N\n SG_ Y : 0|8@1+ (1,0) [0|0] "" N', 3, "has its identifier"),
    ('BO_ 0x12 Hex: 8 N\n SG_ Y : 0|8@1+ (1,0) [0|0] "" N', 3, "decimal numbers"),
    ('B0_ 2 Typo: 8 N\n SG_ Y : 0|8@1+ (1,0) [0|0] "" N', 3, "no DBC statement"),
    ('BO_ 2 M: 8 N\n SG_ Y : 0|8@1+ (0,5,0) [0|0] "" N', 4, "decimal points"),
    ('BO_ 2 M: 8 N\n SG_ Y : 0|8@1+ (0,0) [0|0] "" N', 4, "factor is 0"),
    ('BO_ 2 M: 8 N\n SG_ Y : 0|65@1+ (1,0) [0|0] "" N', 4, "1 to 64 bits"),
    ('BO_ 2 M: 8 N\n SG_ Y : 510|8@1+ (1,0) [0|0] "" N', 4, "beyond the largest frame"),
    ('BO_ 2 M: 8 N\n SG_ Y m1 : 8|8@1+ (1,0) [0|0] "" N', 4, "multiplexer is missing"),
    ('BO_ 2 M: 8 N\n SG_ Y : 0|8@1+ (1,0) [0|0] "" N\nSIG_VALTYPE_ 2 Y : 1;', 5, "32 or 64 bits"),
    ('BO_ 2 M: 8 N\n SG_ Y m1M : 0|8@1+ (1,0) [0|0] "" N\nSG_MUL_VAL_ 2 Y Y 1-1;', 4, "circle"),
])
def test_an_odd_message_costs_only_itself(dbc, replay, gateway, odd, line, words):
    dbc(f"{GOOD}{odd}\n{GOOD.replace('1 Good', '9 Last')}")

    assert replay(DEVICE, "001#07", "002#0101", "009#08") == {"a.Good.X": 7, "a.Last.X": 8}
    assert warnings(gateway)[0].startswith(f"a.dbc:{line}: warning: ")
    assert words in warnings(gateway)[0]


@pytest.mark.parametrize("text, message", [
    ("<html>Not found</html>\n", "a.dbc:1: not a DBC file"),
    ("", "a.dbc:1: not a DBC file"),
    (GOOD + 'CM_ SG_ 1 X "cut sh', "a.dbc:3: this comment never ends"),
    (GOOD + "SIG_VALTYPE_ X : 1;\n", "a.dbc:3: expected a message's identifier"),
])
def test_a_broken_file_is_refused_with_its_line(dbc, mistakes, text, message):
    dbc(text)

    assert message in mistakes(DEVICE)


def test_signals_of_one_name_are_both_kept(dbc, replay, gateway):
    dbc(GOOD + ' SG_ X : 8|8@1+ (1,0) [0|0] "" N\n')

    assert replay(DEVICE, "001#0102") == {"a.Good.X": 1, "a.Good.X_2": 2}
    assert warnings(gateway) == ["a.dbc:3: warning: the name X is taken, so this is Good.X_2"]


def test_a_name_may_come_any_number_of_times(dbc, replay):
    dbc("".join(GOOD.replace("BO_ 1", f"BO_ {0x80000000 + number}") for number in range(1, 20001)))

    assert replay("a: {bus: can, map: a.dbc, only: Good_20000.X}", f"{20000:08X}#07") == {
        "a.Good_20000.X": 7}


def test_the_minimum_and_maximum_do_not_make_a_reading_invalid(dbc, replay):
    dbc(GOOD.replace("[0|0]", "[0|10]"))

    assert replay(DEVICE, "001#FF") == {"a.Good.X": 255}


def test_a_code_named_as_an_error_is_no_measurement(dbc, replay, gateway):
    dbc("""
        BO_ 1 M: 8 N
         SG_ T : 0|8@1+ (0.5,-40) [0|0] "°C" N
         SG_ Mode : 8|8@1+ (1,0) [0|0] "" N
        VAL_ 1 T 255 "Sensor error" 80 "Freezing" ;
        VAL_ 1 Mode 255 "Error" ;
    """)

    assert replay(DEVICE, "001#FFFF") == {"a.M.T": "invalid", "a.M.Mode": 255}
    assert replay(DEVICE, "001#5000")["a.M.T"] == 0
    assert gateway.poll()["a.M.T"]["state"] == "Freezing"


def test_only_picks_signals_and_their_multiplexers_need_not_be_among_them(samples, replay, gateway):
    device = (f"a: {{bus: can, map: {samples}/dbc/issue_184_extended_mux_cascaded.dbc, "
              "protocol: plain, only: ['*.muxed_B_1']}")

    assert replay(device, "00000001#02010007", "00000001#02000008", "00000001#01010009") == {
        "a.ext_MUX_cascaded.muxed_B_1": 7}


CYCLES = GOOD + GOOD.replace("1 Good", "2 Slow") + """
BA_DEF_DEF_ "GenMsgCycleTime" 100;
BA_ "GenMsgCycleTime" BO_ 2 600000;
"""


def test_the_cycle_time_decides_when_a_signal_goes_stale(dbc, start, peer, gateway):
    dbc(CYCLES)
    start(DEVICE + "\nb: {bus: can, tags: {x: {frame: 3, byte: 0}}}")
    for identifier in (2, 1, 3):
        peer.send(identifier, "01")

    gateway.wait_for_tag("b.x", quality="stale")
    assert gateway.tag("a.Good.X")["quality"] == "stale"
    assert gateway.tag("a.Slow.X")["quality"] == "good"


@pytest.mark.parametrize("device, bus", [("stale_after: 50ms", ""), ("", "stale_after: 50ms")])
def test_the_users_stale_after_wins_over_the_cycle_time(dbc, start, peer, gateway, device, bus):
    dbc(CYCLES)
    start(f"a: {{bus: can, map: a.dbc, {device}}}", bus)
    peer.send(2, "01")

    gateway.wait_for_tag("a.Slow.X", quality="stale")


@pytest.mark.parametrize("name", ["multiplex", "issue_184_extended_mux_cascaded", "canboat",
                                  "floating_point"])
def test_every_signal_of_a_file_is_simulated(samples, configure, gateway, name):
    configure(f"a: {{bus: can, map: {samples}/dbc/{name}.dbc}}", "simulate: true").start()

    wait_for(lambda: {row["quality"] for row in gateway.tags("a.[!_]*").values()} == {"simulated"},
             "a value in every tag")

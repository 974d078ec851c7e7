"""The testbench in VHDL."""

from string import Template

from maskfit._targets.hardware.bench import Bench
from maskfit._targets.hardware.languages.layout import comment_lines, text_of
from maskfit._targets.hardware.languages.vhdl import LIBRARIES, MARK

_BENCH = """\
$about--
--     ghdl -a --std=08 ${file} ${bench_file} && ghdl --elab-run --std=08 ${name}_tb

${libraries}use ieee.math_real.uniform;

entity ${name}_tb is
end entity;

architecture bench of ${name}_tb is
    constant PART : natural := $part;
    constant INPUTS : natural := 4 * PART;
    constant OUTPUTS : natural := $outputs;
    constant PATIENCE : natural := $patience;
    constant CHANNELS : natural := $channels;
    constant BITS : natural := $in_bits;
    constant IN_LANE : natural := $in_lane;
    constant OUT_LANE : natural := $out_lane;
${expected}
    signal clk, valid, ready, stalled, loading : std_logic := '0';
    signal rst : std_logic := '1';
    signal taken, given : std_logic;
    signal first, sent, got, idle, errors : natural := 0;
    signal samples : std_logic_vector(CHANNELS * IN_LANE - 1 downto 0);
    signal results, due : std_logic_vector(CHANNELS * OUT_LANE - 1 downto 0);
$declarations
    function noise(index : natural) return signed is
        variable mixed : unsigned(31 downto 0);
    begin
        mixed := resize(to_unsigned(index, 32) * x"$first_mixer", 32);
        return signed(resize((mixed xor shift_right(mixed, 15)) * x"$second_mixer", 32));
    end function;

    function stimulus(index, channel : natural) return signed is
        constant random : signed(31 downto 0) := noise(index * CHANNELS + channel);
        constant highest : signed(31 downto 0) := shift_right(signed'(x"7FFFFFFF"), 32 - BITS);
        variable is_high : boolean := random < 0;
    begin
        case index / PART is
            when 0 => return shift_right(random, $quiet);
            when 1 | 2 => is_high := (index / PART + channel) mod 2 = 1;
            when others => null;
        end case;
        if is_high then return highest; else return not highest; end if;
    end function;
begin
    lanes : for k in 0 to CHANNELS - 1 generate
        samples((k + 1) * IN_LANE - 1 downto k * IN_LANE) <= std_logic_vector(resize(stimulus(sent, k), IN_LANE));
        due((k + 1) * OUT_LANE - 1 downto k * OUT_LANE) <=
            std_logic_vector(to_signed(EXPECTED((first + got mod OUTPUTS) * CHANNELS + k), OUT_LANE));
    end generate;
$further
    under_test : entity work.$name port map (
        clk => clk, rst => rst,$further_ports
        s_axis_tdata => samples, s_axis_tvalid => valid, s_axis_tready => taken,
        m_axis_tdata => results, m_axis_tvalid => given, m_axis_tready => ready
    );

    clk <= not clk after 5 ns;

    process (clk)
        variable seed, other_seed : positive := 1;
        variable offered : natural;
        impure function by_chance(share : real) return std_logic is
            variable drawn : real;
        begin
            uniform(seed, other_seed, drawn);
            if drawn < share then return '1'; else return '0'; end if;
        end function;
    begin
        if rising_edge(clk) and rst = '1' then
            valid <= '0'; stalled <= '0'; sent <= 0; got <= 0; idle <= 0;
            if given /= '0' then
                report "the output is valid in a reset";
                errors <= errors + 1;
            end if;
        elsif rising_edge(clk) then
            offered := sent + 1 when valid else sent;
            if valid and taken then sent <= sent + 1; end if;
            if not valid or taken then valid <= by_chance(0.75) and not loading when offered < INPUTS else '0'; end if;
            ready <= by_chance(0.67);
            stalled <= given and not ready;
            idle <= 0 when (loading or (valid and taken)) = '1' or ((given and ready) = '1' and got < OUTPUTS)
                else idle + 1;
            if given and ready then got <= got + 1; end if;
            if (given /= '0' and (got >= OUTPUTS or results /= due)) or (given = '0' and stalled = '1') then
                if errors < 10 then
                    report "output " & to_string(got) & " is " & to_hstring(results) & " (valid: " & to_string(given)
                        & "), not " & to_hstring(due);
                end if;
                errors <= errors + 1;
            end if;
        end if;
    end process;

    process begin
        for cycle in 1 to 2 loop wait until rising_edge(clk); end loop;
        rst <= '0';
        wait until rising_edge(clk) and (sent > PART + PART / 2 or idle > PATIENCE);
        rst <= '1'; first <= $second_first;
        wait until rising_edge(clk);
        rst <= '0';
        wait until rising_edge(clk) and idle > PATIENCE;
        assert errors = 0 and sent = INPUTS and got = OUTPUTS
            report "FAIL: " & to_string(errors) & " errors, in " & to_string(got) & " of " & to_string(OUTPUTS)
                & " samples"
            severity failure;
        report "PASS: " & to_string(got) & " samples";
        std.env.finish;
    end process;
end architecture;
"""
_FRACTION_SIGNAL = "    signal fraction : std_logic_vector(BITS - 1 downto 0);\n"
_FRACTION = "    fraction <= std_logic_vector(resize(shift_right(noise(sent + 1), 32 - BITS), BITS));\n"
_FRACTION_PORT = " s_axis_tuser => fraction,"
_TAP_SIGNALS = """\
    constant TAPS : natural := $taps;
    signal loaded, waited : natural := 0;
    signal tap : std_logic_vector($tap_lane - 1 downto 0);
    signal tap_valid, tap_taken : std_logic;
"""
_RELOADING = """
    -- The samples wait until the port has taken all the taps and is ready again, or until it has failed to.
    tap <= std_logic_vector(resize(shift_right(noise(loaded + 1), $tap_shift), $tap_lane));
    tap_valid <= not rst when first > 0 and loaded < TAPS else '0';
    loading <= '1' when first > 0 and (loaded < TAPS or tap_taken /= '1') and waited < PATIENCE else '0';
    process (clk) begin if rising_edge(clk) then
        if tap_valid and tap_taken then
            loaded <= loaded + 1; waited <= 0;
        elsif loading then
            waited <= waited + 1;
        end if;
    end if; end process;
"""
_TAP_PORTS = "\n        s_axis_taps_tdata => tap, s_axis_taps_tvalid => tap_valid, s_axis_taps_tready => tap_taken,"


def text(bench: Bench) -> str:
    declarations = further = ports = ""
    if bench.taps:
        declarations, further = (Template(each).substitute(vars(bench)) for each in (_TAP_SIGNALS, _RELOADING))
        ports = _TAP_PORTS
    if bench.has_fraction:
        declarations, further, ports = declarations + _FRACTION_SIGNAL, further + _FRACTION, ports + _FRACTION_PORT
    table = f"    constant EXPECTED : integer_vector(0 to {len(bench.expected) - 1}) := "
    return Template(_BENCH).substitute(
        vars(bench),
        about=text_of(comment_lines(MARK, bench.about)),
        libraries=text_of(LIBRARIES),
        second_first="OUTPUTS" if bench.taps else 0,
        declarations=declarations,
        further=further,
        further_ports=ports,
        expected=text_of([f"{table}({', '.join(map(str, bench.expected))});"]),
    )

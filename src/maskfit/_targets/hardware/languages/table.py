"""The languages in which a module can be written."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from maskfit._targets.hardware.bench import Bench
from maskfit._targets.hardware.languages import names, verilog, verilog_bench, vhdl, vhdl_bench
from maskfit._targets.hardware.netlist import Netlist


@dataclass(frozen=True)
class Language:
    title: str
    mark: str  # that starts a comment
    source: Callable[[Netlist, str], str]  # with the module's name
    bench: Callable[[Bench], str]
    reserved: frozenset[str]
    minds_case: bool

    def name_for(self, net: Netlist, name: str) -> str:
        """The user's name, mended so that every tool takes it."""
        code = re.sub(rf'{self.mark}.*|".*"', "", self.source(net, ""))
        return names.module_name(name, code, self.reserved, self.minds_case)


LANGUAGES = {
    "verilog": Language("Verilog", verilog.MARK, verilog.source, verilog_bench.text, names.VERILOG_WORDS, True),
    "vhdl": Language("VHDL", vhdl.MARK, vhdl.source, vhdl_bench.text, names.VHDL_WORDS, False),
}

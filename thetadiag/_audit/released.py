"""What earlier releases shipped. Their traces carry these files, which a later release may have rewritten."""

import hashlib

from thetadiag._theory.catalogue import RuleFile

HEADS = frozenset(
    "D Dbar D2 Dbar2 Int Solid Delta Theta Path Open Chain Contract End Acts Odd Take "  # noqa: SIM905
    "Tr TrEven TrOdd Eps eps chain cs ct cu".split()
)
"""No file can give these another meaning. A head that came later may have been a user's own name before."""

SORTS = frozenset({"black", "white", "undotted", "dotted", "line", "mark", "label"})
"""Those by which a diagram is written as a term."""

_FIRST_FILES = frozenset(
    {
        ("rules/deltas.rules", "d248df063be7fcd9a7558e35c18e29128dc073c4c84ee278d6adbe3d11bbe7e7"),
        ("rules/derivatives.rules", "62a39d0f05d5d8d2f2bdc9dfb4ccf6fc648e13ac58af919c22d5f3e7c13ed99c"),
        ("rules/dimension.rules", "28d7780e728c9de661a9bdc91ba067050409a09468c61623e51c5854d62341a8"),
        ("rules/expansion.rules", "cac3a45d0f23a60542ca8ecca9790f96be25ece3b22132e6a851921d2649e864"),
        ("rules/fierz.rules", "0310fdaf0a9990a9d9962e27ec5aac41fadda9258747b850f029f5890f0f5ac0"),
        ("rules/free.rules", "aa1d88ec309701701d59d4af9ba1f77e4e9aa381eff200f847440f932c2d3f63"),
        ("rules/indices.rules", "9c6902b6ecec9943e102b1091abe60fdcdabeee6f64243cff3c795216c1f1b81"),
        ("rules/leibniz.rules", "381ddd3dfa7d32a8b85038ded4eea24e5e007ea6926da1f6d071873da115d6d6"),
        ("rules/lines.rules", "dc03f8d026f28c8ae050197519197fd223433f461d05f074e50fc717dd0af570"),
        ("rules/notation.rules", "be20b2d1501438fe2c97fa8ea18f9dada46f9c05f4fc2dce12d70805060d7e18"),
        ("rules/sigma.rules", "d5f375e661fc006e178c860d7e3bee3ae2de47cd8ac9c745f5ca210f663fe72d"),
        ("rules/strategy.rules", "6763d8e3f3d429a3af44dc0ac898c84a188680fd8b4155536a27a19640457528"),
        ("rules/words.rules", "9d435a9c96f429e2263b71736205b348987bb007aea46b584d1d1e0ffe7de309"),
        ("rules/theories/ghosts.rules", "1116caa1be786ec7bd9923d0c35438ea0ccfbaef44b4502846a4a2f337137f7b"),
        ("rules/theories/higher-derivative.rules", "01fec1f7a4b93084acc61836b41edc74b53408747e6533b37fa55954bc20e28c"),
        ("rules/theories/massive.rules", "d08379abcaa8dd61c789b2cea9d2c8911a0c8be5bfb4a7dfe43f9d7cca0b4aff"),
        ("rules/theories/sym-complete.rules", "34573c29e6cabac64ebe39b9da74d83a6545a1b81fc88fab71a077c95be1c72f"),
        ("rules/theories/sym.rules", "eb92dc69ff7155bbaf6117969076db6850d071e25da1f2a695fa9fe9247113cd"),
    }
)
"""The name and the SHA-256 of each rule file of release 0.1.0."""

_LATER_FILES = frozenset(
    {
        ("rules/leibniz.rules", "e06170e2f2f75513a9a348170bd1421e114b53c538bf01fbe9d2bb3d0029d05e"),
        ("rules/leibniz.rules", "8b5121c68405ffb9c745f94d6d89cf90831498c14434cbc83dc5858edc24550d"),
        ("rules/notation.rules", "cdccbb33d0af6e590322463a888ade6fe70a6464f037718cc697a8fe0d214d1b"),
        ("rules/shortcuts.rules", "adfbfd179e28b5a3f63c4fe26bdaefc41e515cd86f7d3c6bef239af4ca5e15d1"),
        ("rules/strategy.rules", "f6ffbe5c347b101335104812e4314312d8d0e12dba6c7a7127b728b80b3b1172"),
        ("rules/sigma.rules", "4fb8cc742fb4cf159a25cbc7e91c26b022a93e5876ebecef9c5d4d35ca94f7d0"),
        ("rules/strategy.rules", "28e90ef9919a56dd82a5432b6ff56671388ac6f9cf59b22840598e039cc5bc97"),
        ("rules/theories/probes.rules", "e617ed36deb98355a4cd1bcbaf47d85b5db1fd12aa55c7e46ba0cdd1329c5213"),
    }
)
"""Those of later releases that have changed since."""


def holds(file: RuleFile) -> bool:
    return _fingerprint(file) in _FIRST_FILES | _LATER_FILES


def is_of_first_release(file: RuleFile) -> bool:
    return _fingerprint(file) in _FIRST_FILES


def _fingerprint(file: RuleFile) -> tuple[str, str]:
    return file.name, hashlib.sha256(file.text.encode("utf-8", "surrogatepass")).hexdigest()

"""What the chapter found on real banks, in words, from the recorded tables."""

from fairstress_lib._released.topics.who_pays import show_checks, show_fed
from fairstress_lib.display.words import joined
from fairstress_lib.study.recorded import recorded
from fairstress_lib.topics.who_pays.show import dollars
from fairstress_lib.topics.who_pays.variants import MAIN


def dollars_found() -> str:
    total, variants = recorded("dollar_gaps").iloc[-1], recorded("dollar_variants", "variant")
    main = variants.loc[MAIN]
    return (
        f"In the severely adverse scenario of 2026, FEO projects losses of {dollars(total['feo'])}. The gap is "
        f"{dollars(total['gap'])}, give or take {total['strict_margin'] / 1e6:.1f} billion by the strict "
        f"interval and {total['margin'] / 1e6:.1f} by the narrow one. By the second, the verdict is "
        f"**{total['verdict']}**, and only a gap of {dollars(total['detectable'])} would be found four times in "
        f"five. FEO lowers the projection at {main['gainers']} of {main['banks']} banks, and the strict interval "
        f"excludes zero at {main['strict_clear'] or 'none'}. Of the gap, {dollars(main['through_factor'])} comes "
        f"through the factor's slope, and {dollars(main['gap'] - main['through_factor'])} through that of arrears."
        f"\n\n{show_checks.variants_sentences(variants)}\n\n"
        + show_checks.coverage_sentence(recorded("dollar_coverage"))
    )


def checks_found() -> str:
    fed, crisis = (
        recorded("fed_agreement", ["definitions", "category"]),
        recorded("crisis_replay", "category"),
    )
    shares = (f"{row.feo / row.published:.0%} in {name}" for name, row in fed.loc["fed"].iterrows())
    return (
        f"{show_checks.replay_sentences(crisis, crisis['seen'].iloc[0])} FEO's loss rate, as a share of the "
        f"Federal Reserve's, is {joined(shares)}.\n\n{show_fed.buffers_sentences(recorded('capital_buffers', 'bank'))}"
    )

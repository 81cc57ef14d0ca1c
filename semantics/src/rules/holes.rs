//! The holes in p4ott's rules as printed. Each repaired rule names the one that it mends, and
//! `spec-tests/cases/repairs.txt` has a program for each that shows why the printed rule will not do.

pub const CALLS_NEVER_RETURN: &str = "hole 1: E_FUNC_EXEC goes from R to R, so the step that sets \
    Ret v has no rule and no call ever returns";

pub const BLOCKS_NEVER_END_EARLY: &str = "hole 2: STMT_BLOCK_EXEC goes from R to R, so a return, \
    a transition or a failed verify inside braces is stuck";

pub const ONLY_RETURN_ENDS_SEQUENCE: &str =
    "hole 3: STMT_SEQ3 passes on Ret, but not Trans, Accept or Reject";

pub const NO_IMPLICIT_RETURN: &str =
    "hole 4: a body that ends without return has no rule, and so no copy-out";

pub const TWO_RULES_AT_STATE_END: &str =
    "hole 5: PARS_STMT and PARS_EMPTY both apply when a state's body steps to ∅";

pub const PAST_THE_TOP: &str = "hole 6: STMT_DECL reads ε[length(ε)], one past the top scope";

pub const ONLY_VARIABLES_ASSIGNED: &str =
    "hole 7: STMT_ASS_E covers a plain variable only, not a field";

pub const ONLY_VARIABLES_COPIED_OUT: &str =
    "hole 8: a copy-out target is a variable name, but P4 allows any l-value, fixed at copy-in";

pub const NO_SHORT_CIRCUIT: &str =
    "hole 9: E_BINOP2 evaluates the right side of && and ||, but P4 short-circuits";

pub const TABLES_UNDERSPECIFIED: &str = "hole 10: STMT_APPLY_TABLE_V leaves σ' unconstrained, \
    takes one key, and yields no hit or action_run";

pub const NO_BIT_STRING_RULES: &str = "hole 11: slices, concatenation and expression lists have \
    syntax but no rules, and >> is only logical";

pub const CALLEE_SEES_NO_LOCALS: &str = "hole 12: an action sees its control's parameters and \
    locals, but a callee's frame keeps only γ_G";

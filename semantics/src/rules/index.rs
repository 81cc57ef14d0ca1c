//! Which rules are worth trying for a term.
//!
//! This only saves time. The rules guard themselves, and under `Options::audit` every term is
//! offered to all of them, which also checks that this index misses none.

use super::{calls::*, expressions::*, headers::*, loops::*, lvalues, operators::*, packets::*};
use super::{parsers::*, select, structure::*, tables::*, variables::*};
use crate::rule::Rule;
use crate::syntax::{Expr, ExprKind, Stmt, StmtKind};
use lang::{BinaryOp, UnaryOp};

type Rules = &'static [&'static Rule];

macro_rules! rules {
    ($($rule:ident),*) => {{
        static RULES: Rules = &[$(&$rule),*];
        RULES
    }};
}

pub static FOR_LVALUES: Rules = lvalues::RULES;

pub static FOR_PARSERS: Rules = &[&PARS_STMT, &PARS_STATE, &PARS_EMPTY, &PARS_T_FIN];

pub fn for_expr(expr: &Expr) -> Rules {
    use ExprKind::*;
    match expr.kind() {
        Value(_) => &[],
        Var(_) => rules![E_LOOKUP],
        Field(..) => rules![E_ACC_E, E_S_ACC, E_H_ACC],
        Index(..) => rules![E_INDEX_E1, E_INDEX_E2, E_INDEX, E_INDEX_OUT],
        Slice(..) => rules![E_SLICE_E1, E_SLICE_E2, E_SLICE],
        Property(..) => rules![
            E_PROPERTY_E,
            E_IS_VALID,
            E_STACK_ELEMENT,
            E_STACK_BOUNDS,
            E_LAST_INDEX
        ],
        Unary(UnaryOp::Not, _) => rules![E_UNOP, E_NEG_BOOL],
        Unary(..) => rules![E_UNOP, E_COMPL, E_NEG_SIGNED, E_UN_PLUS],
        Binary(op, ..) => for_operator(*op),
        Ternary(..) => rules![E_COND_E, E_COND_TRUE, E_COND_FALSE],
        Cast(_) => rules![E_CAST_E, E_CAST],
        List(..) => rules![E_LIST_E, E_LIST],
        Call(..) => rules![
            E_FUNC_CALL_ARGS,
            E_FUNC_CALL_LVAL,
            E_FUNC_CALL_INOUT,
            E_FUNC_CALL_OUT,
            E_FUNC_CALL_NEWFRAME,
            E_BLOCK_CALL,
            E_EXTERN_CALL
        ],
        Exec(_) => rules![E_FUNC_EXEC, E_FUNC_RET, E_FUNC_END, E_FUNC_ABORT],
        ExecParser(_) => rules![E_PARSER_EXEC, E_PARSER_ACCEPT, E_PARSER_REJECT],
        ApplyTable(_) => rules![E_APPLY_TABLE],
        Lookahead => rules![E_LOOKAHEAD, E_LOOKAHEAD_FAIL],
        PacketLength => rules![E_PACKET_LENGTH],
        Select(..) => select::RULES,
    }
}

fn for_operator(op: BinaryOp) -> Rules {
    use BinaryOp::*;
    match op {
        Add => rules![E_BINOP1, E_BINOP2, E_ADD],
        Sub => rules![E_BINOP1, E_BINOP2, E_SUB],
        Mul => rules![E_BINOP1, E_BINOP2, E_MUL],
        Div => rules![E_BINOP1, E_BINOP2, E_DIV],
        Mod => rules![E_BINOP1, E_BINOP2, E_MOD],
        SaturatingAdd => rules![E_BINOP1, E_BINOP2, E_SAT_ADD],
        SaturatingSub => rules![E_BINOP1, E_BINOP2, E_SAT_SUB],
        ShiftLeft => rules![E_BINOP1, E_BINOP2, E_SHL],
        ShiftRight => rules![E_BINOP1, E_BINOP2, E_SHR, E_SHR_ARITH],
        BitAnd => rules![E_BINOP1, E_BINOP2, E_AND],
        BitOr => rules![E_BINOP1, E_BINOP2, E_OR],
        BitXor => rules![E_BINOP1, E_BINOP2, E_XOR],
        Concat => rules![E_BINOP1, E_BINOP2, E_CONCAT],
        Eq => rules![E_BINOP1, E_BINOP2, E_EQ],
        Ne => rules![E_BINOP1, E_BINOP2, E_NEQ],
        Lt => rules![E_BINOP1, E_BINOP2, E_LT],
        Le => rules![E_BINOP1, E_BINOP2, E_LE],
        Gt => rules![E_BINOP1, E_BINOP2, E_GT],
        Ge => rules![E_BINOP1, E_BINOP2, E_GE],
        And => rules![E_BINOP1, E_BIN_AND1, E_BIN_AND2],
        Or => rules![E_BINOP1, E_BIN_OR1, E_BIN_OR2],
    }
}

pub fn for_stmt(stmt: &Stmt) -> Rules {
    use StmtKind::*;
    match stmt.kind() {
        Empty => &[],
        Decl(_) => rules![STMT_DECL],
        Assign(None, _) => rules![STMT_ASS_E, STMT_ASS_NULL],
        Assign(..) => rules![
            STMT_ASS_E,
            STMT_ASS_V,
            STMT_ASS_S,
            STMT_ASS_H,
            STMT_ASS_L,
            STMT_ASS_U,
            STMT_ASS_U_FIELD,
            STMT_ASS_INDEX,
            STMT_ASS_INDEX_OUT,
            STMT_ASS_SLICE
        ],
        OpAssign(..) => rules![STMT_OP_ASS_L, STMT_OP_ASS],
        Seq(..) => rules![STMT_SEQ1, STMT_SEQ2, STMT_SEQ3],
        Block(_) => rules![STMT_BLOCK_ENTER],
        InBlock(_) => rules![
            STMT_BLOCK_EXEC,
            STMT_BLOCK_EXIT,
            STMT_BLOCK_RET,
            STMT_BLOCK_LEAVE
        ],
        If(..) => rules![STMT_COND_E, STMT_COND2, STMT_COND3],
        Switch(..) => rules![STMT_SWITCH_E, STMT_SWITCH_CASE, STMT_SWITCH_DEFAULT],
        For { .. } => rules![STMT_FOR],
        ForIn { .. } => rules![STMT_FOR_IN_E, STMT_FOR_IN, STMT_FOR_IN_END],
        Iteration(..) => rules![
            STMT_ITER_EXEC,
            STMT_ITER_NEXT,
            STMT_ITER_CONTINUE,
            STMT_ITER_BREAK,
            STMT_ITER_LEAVE
        ],
        Break => rules![STMT_BREAK],
        Continue => rules![STMT_CONTINUE],
        Return(_) => rules![STMT_RET_E, STMT_RET],
        Exit => rules![STMT_EXIT],
        Method(..) => rules![
            STMT_METHOD_L,
            STMT_SET_VALID,
            STMT_SET_INVALID,
            STMT_PUSH_FRONT,
            STMT_POP_FRONT
        ],
        Extract(_) => rules![
            STMT_EXTRACT_L,
            STMT_EXTRACT_E,
            STMT_EXTRACT,
            STMT_EXTRACT_FAIL
        ],
        Advance(_) => rules![STMT_ADVANCE_E, STMT_ADVANCE, STMT_ADVANCE_FAIL],
        Emit(_) => rules![STMT_EMIT_E, STMT_EMIT],
        Verify(..) => rules![STMT_VERIFY_E1, STMT_VERIFY_E2, STMT_VERIFY_3, STMT_VERIFY_4],
        Transition(_) => rules![STMT_TRANS_E, STMT_TRANS_1, STMT_TRANS_2, STMT_TRANS_3],
        Apply(..) => rules![STMT_APPLY_TABLE_E, STMT_APPLY_TABLE_V],
    }
}

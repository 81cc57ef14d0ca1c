(** The rules that step a part of a term and pass on its memory and status.
    [congruence name outer inner C] is the rule

      [t](σ, R)  inner  [t'](σ', s)
      ---------------------------------- name
      [C t](σ, R)  outer  [C t'](σ', s)                                              *)

From P4 Require Export Context.

(** What an l-value can select from its base. *)
Inductive selector : (term -> term) -> Prop :=
| a_field f : selector (fun l => Field l f)
| an_element τ i : selector (fun l => Index τ l i)
| a_slice w low : selector (fun l => Slice w l low)
| the_next τ : selector (fun l => Property τ l Next).

Inductive position_in (p : term) : (term -> term) -> Prop :=
| of_element τ : position_in p (fun e => Index τ p e)
| of_slice w : position_in p (fun e => Slice w p e).

Inductive copied_out : (term -> arg) -> Prop :=
| as_out τ : copied_out (fun l => OutArg τ l)
| as_inout : copied_out (fun l => InOutArg l).

Inductive assigned : (term -> term) -> Prop :=
| to_place p : is_place p = true -> assigned (fun e => Assign p e)
| to_null : assigned (fun e => Discard e).

Inductive in_collection : (term -> term) -> Prop :=
| low_bound x high body : in_collection (fun e => ForRange x e high body)
| high_bound x low body : in_collection (fun e => ForRange x (Val low) e body)
| the_array x from body : in_collection (fun e => ForEach x e from body).

Inductive congruence {program : context} :
  string -> judgment -> judgment -> (term -> term) -> Prop :=
| E_ACC_E f : congruence "E_ACC_E" Expr Expr (fun e => Field e f)
| E_INDEX_E1 τ i : congruence "E_INDEX_E1" Expr Expr (fun e => Index τ e i)
| E_INDEX_E2 τ v : congruence "E_INDEX_E2" Expr Expr (fun e => Index τ (Val v) e)
| E_SLICE_E1 w low : congruence "E_SLICE_E1" Expr Expr (fun e => Slice w e low)
| E_SLICE_E2 w v : congruence "E_SLICE_E2" Expr Expr (fun e => Slice w (Val v) e)
| E_PROPERTY_E τ p : congruence "E_PROPERTY_E" Expr Expr (fun e => Property τ e p)
| E_UNOP op : congruence "E_UNOP" Expr Expr (fun e => Unary op e)
| E_BINOP1 op b : congruence "E_BINOP1" Expr Expr (fun e => Binary op e b)
| E_BINOP2 op v :
    short_circuits op = false ->
    congruence "E_BINOP2" Expr Expr (fun e => Binary op (Val v) e)
| E_COND_E a b : congruence "E_COND_E" Expr Expr (fun e => Ternary e a b)
| E_CAST_E τ : congruence "E_CAST_E" Expr Expr (fun e => Cast τ e)
| E_LIST_E τ order before vs after :
    traverse value_of before = Some vs ->
    congruence "E_LIST_E" Expr Expr (fun e => Composite τ order (before ++ e :: after))
| E_SEL_ARG cases before vs after :
    traverse value_of before = Some vs ->
    congruence "E_SEL_ARG" Expr Expr (fun e => Select (before ++ e :: after) cases)
| E_SEL_CASE keys vs above misses forms before operands after next later :
    traverse value_of keys = Some vs -> traverse (missed vs) above = Some misses ->
    traverse value_of before = Some operands ->
    congruence "E_SEL_CASE" Expr Expr
      (fun e => Select keys (above ++ (Product forms (before ++ e :: after), next) :: later))
| E_FUNC_CALL_ARGS τ f order before done after :
    traverse ready before = Some done ->
    congruence "E_FUNC_CALL_ARGS" Expr Expr (fun e => Call τ f order (before ++ InArg e :: after))
| E_FUNC_CALL_LVAL τ f order before done direction after :
    traverse ready before = Some done -> copied_out direction ->
    congruence "E_FUNC_CALL_LVAL" Expr LValue
      (fun l => Call τ f order (before ++ direction l :: after))

| LV_BASE C : selector C -> congruence "LV_BASE" LValue LValue C
| LV_INDEX p C : is_place p = true -> position_in p C -> congruence "LV_INDEX" LValue Expr C

| STMT_ASS_L e : congruence "STMT_ASS_L" Stmt LValue (fun l => Assign l e)
| STMT_ASS_E C : assigned C -> congruence "STMT_ASS_E" Stmt Expr C
| STMT_OP_ASS_L op e : congruence "STMT_OP_ASS_L" Stmt LValue (fun l => OpAssign op l e)
| STMT_METHOD_L m : congruence "STMT_METHOD_L" Stmt LValue (fun l => Method l m)
| STMT_COND_E yes no : congruence "STMT_COND_E" Stmt Expr (fun e => If e yes no)
| STMT_SWITCH_E cases default :
    congruence "STMT_SWITCH_E" Stmt Expr (fun e => Switch e cases default)
| STMT_FOR_IN_E C : in_collection C -> congruence "STMT_FOR_IN_E" Stmt Expr C
| STMT_RET_E : congruence "STMT_RET_E" Stmt Expr (fun e => Return e)
| STMT_APPLY_TABLE_E id before vs after :
    traverse value_of before = Some vs ->
    congruence "STMT_APPLY_TABLE_E" Stmt Expr (fun e => Apply id (before ++ e :: after))
| STMT_EXTRACT_L τ w advances :
    congruence "STMT_EXTRACT_L" Stmt LValue (fun l => Extract τ (Some l) w advances)
| STMT_EXTRACT_E τ target advances :
    is_target target = true ->
    congruence "STMT_EXTRACT_E" Stmt Expr (fun e => Extract τ target e advances)
| STMT_ADVANCE_E : congruence "STMT_ADVANCE_E" Stmt Expr (fun e => Advance e)
| STMT_EMIT_E : congruence "STMT_EMIT_E" Stmt Expr (fun e => Emit e)
| STMT_VERIFY_E1 error : congruence "STMT_VERIFY_E1" Stmt Expr (fun e => Verify e error)
| STMT_VERIFY_E2 v : congruence "STMT_VERIFY_E2" Stmt Expr (fun e => Verify (Val v) e)
| STMT_TRANS_E : congruence "STMT_TRANS_E" Stmt Expr (fun e => Transition e).

(** Finds the part of a term that takes the next step. *)

From P4 Require Export SmallStep.

(** Splits [items] around the first one that [f] does not accept. *)
Fixpoint leftmost {A B} (f : A -> option B) (items : list A) : option (list A * A * list A) :=
  match items with
  | [] => None
  | item :: rest =>
      if f item then let? (before, found, after) := leftmost f rest in
                     Some (item :: before, found, after)
      else Some ([], item, rest)
  end.

(** A congruence rule, with the part that it steps. *)
Inductive hole := Hole (name : string) (inner : judgment) (part : term) (C : term -> term).

Definition try_part name inner part C (otherwise : option hole) :=
  if final inner part then otherwise else Some (Hole name inner part C).

Definition try_parts name (parts : list term) (C : list term -> term) :=
  let? (before, part, after) := leftmost value_of parts in
  try_part name Expr part (fun e => C (before ++ e :: after)) None.

Definition try_args (args : list arg) (C : list arg -> term) :=
  let? (before, a, after) := leftmost ready args in
  let around a := C (before ++ a :: after) in
  match a with
  | InArg e => try_part "E_FUNC_CALL_ARGS" Expr e (fun e => around (InArg e)) None
  | OutArg τ l => try_part "E_FUNC_CALL_LVAL" LValue l (fun l => around (OutArg τ l)) None
  | InOutArg l => try_part "E_FUNC_CALL_LVAL" LValue l (fun l => around (InOutArg l)) None
  | Saved _ _ => None
  end.

Section Holes.
Context {program : context}.

Definition try_select (keys : list term) (cases : list (keyset * value)) :=
  match traverse value_of keys with
  | None => try_parts "E_SEL_ARG" keys (fun keys => Select keys cases)
  | Some vs =>
      match leftmost (missed vs) cases with
      | Some (above, (Product forms operands, next), later) =>
          try_parts "E_SEL_CASE" operands
            (fun operands => Select keys (above ++ (Product forms operands, next) :: later))
      | _ => None
      end
  end.

Definition expr_hole (t : term) : option hole :=
  match t with
  | Field e f => try_part "E_ACC_E" Expr e (fun e => Field e f) None
  | Index τ a i =>
      try_part "E_INDEX_E1" Expr a (fun a => Index τ a i)
        (try_part "E_INDEX_E2" Expr i (fun i => Index τ a i) None)
  | Slice w a i =>
      try_part "E_SLICE_E1" Expr a (fun a => Slice w a i)
        (try_part "E_SLICE_E2" Expr i (fun i => Slice w a i) None)
  | Property τ e p => try_part "E_PROPERTY_E" Expr e (fun e => Property τ e p) None
  | Unary op e => try_part "E_UNOP" Expr e (fun e => Unary op e) None
  | Binary op a b =>
      try_part "E_BINOP1" Expr a (fun a => Binary op a b)
        (if short_circuits op then None
         else try_part "E_BINOP2" Expr b (fun b => Binary op a b) None)
  | Ternary e a b => try_part "E_COND_E" Expr e (fun e => Ternary e a b) None
  | Cast τ e => try_part "E_CAST_E" Expr e (fun e => Cast τ e) None
  | Composite τ order parts => try_parts "E_LIST_E" parts (Composite τ order)
  | Select keys cases => try_select keys cases
  | Call τ f order args => try_args args (Call τ f order)
  | _ => None
  end.

Definition lvalue_hole (t : term) : option hole :=
  match t with
  | Field l f => try_part "LV_BASE" LValue l (fun l => Field l f) None
  | Index τ l i =>
      try_part "LV_BASE" LValue l (fun l => Index τ l i)
        (try_part "LV_INDEX" Expr i (fun i => Index τ l i) None)
  | Slice w l i =>
      try_part "LV_BASE" LValue l (fun l => Slice w l i)
        (try_part "LV_INDEX" Expr i (fun i => Slice w l i) None)
  | Property τ l Next => try_part "LV_BASE" LValue l (fun l => Property τ l Next) None
  | _ => None
  end.

Definition stmt_hole (t : term) : option hole :=
  match t with
  | Assign l e =>
      try_part "STMT_ASS_L" LValue l (fun l => Assign l e)
        (try_part "STMT_ASS_E" Expr e (fun e => Assign l e) None)
  | Discard e => try_part "STMT_ASS_E" Expr e (fun e => Discard e) None
  | OpAssign op l e => try_part "STMT_OP_ASS_L" LValue l (fun l => OpAssign op l e) None
  | Method l m => try_part "STMT_METHOD_L" LValue l (fun l => Method l m) None
  | If e yes no => try_part "STMT_COND_E" Expr e (fun e => If e yes no) None
  | Switch e cases other => try_part "STMT_SWITCH_E" Expr e (fun e => Switch e cases other) None
  | ForRange x low high body =>
      try_part "STMT_FOR_IN_E" Expr low (fun low => ForRange x low high body)
        (try_part "STMT_FOR_IN_E" Expr high (fun high => ForRange x low high body) None)
  | ForEach x e from body => try_part "STMT_FOR_IN_E" Expr e (fun e => ForEach x e from body) None
  | Return e => try_part "STMT_RET_E" Expr e (fun e => Return e) None
  | Apply id keys => try_parts "STMT_APPLY_TABLE_E" keys (Apply id)
  | Extract τ target w a =>
      let in_width := try_part "STMT_EXTRACT_E" Expr w (fun w => Extract τ target w a) None in
      match target with
      | Some l => try_part "STMT_EXTRACT_L" LValue l (fun l => Extract τ (Some l) w a) in_width
      | None => in_width
      end
  | Advance e => try_part "STMT_ADVANCE_E" Expr e (fun e => Advance e) None
  | Emit e => try_part "STMT_EMIT_E" Expr e (fun e => Emit e) None
  | Verify c e =>
      try_part "STMT_VERIFY_E1" Expr c (fun c => Verify c e)
        (try_part "STMT_VERIFY_E2" Expr e (fun e => Verify c e) None)
  | Transition e => try_part "STMT_TRANS_E" Expr e (fun e => Transition e) None
  | _ => None
  end.

Definition find_hole (j : judgment) (t : term) : option hole :=
  match j with
  | Expr => expr_hole t
  | LValue => lvalue_hole t
  | Stmt => stmt_hole t
  | Pars => None
  end.

(** The body that a reaction would run. *)
Definition find_body (j : judgment) (t : term) : option (judgment * term) :=
  match j, t with
  | Stmt, Seq s _ | Stmt, InBlock s | Stmt, Iteration s _ | Expr, Exec _ s =>
      if is_skip s then None else Some (Stmt, s)
  | Expr, ExecParser s => Some (Pars, s)
  | Pars, _ => Some (Stmt, t)
  | _, _ => None
  end.

End Holes.

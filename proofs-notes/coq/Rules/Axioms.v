(** The rules that have no step among their premises, each from a term in the memory [σ] and
    the status R. They are "axioms" as inference rules are; Coq assumes nothing here. *)

From P4 Require Export Operators.

Section Axioms.
Context {program : context} (σ : memory).

Inductive expr_axiom : string -> term -> ending -> Prop :=
| E_LOOKUP x v :
    lookup σ x = Some v ->
    expr_axiom "E_LOOKUP" (Var x) ⟨Val v, σ⟩
| E_S_ACC form fields f v :
    form = Struct \/ form = Union -> nth_error fields f = Some v ->
    expr_axiom "E_S_ACC" (Field (Val (VComposite form fields)) f) ⟨Val v, σ⟩
| E_H_ACC valid fields f v :
    nth_error fields f = Some v ->
    expr_axiom "E_H_ACC" (Field (Val (VComposite (Header valid) fields)) f) ⟨Val v, σ⟩
| E_INDEX τ form elements i v :
    element_at elements i = Some v ->
    expr_axiom "E_INDEX" (Index τ (Val (VComposite form elements)) (Val (VBits i)))
      ⟨Val (forgotten_if (is_open i) v), σ⟩
| E_INDEX_OUT τ form elements i :
    element_at elements i = None ->
    expr_axiom "E_INDEX_OUT" (Index τ (Val (VComposite form elements)) (Val (VBits i)))
      ⟨Val (missing τ), σ⟩
| E_SLICE w whole low :
    expr_axiom "E_SLICE" (Slice w (Val (VBits whole)) (Val (VBits low)))
      ⟨Val (VBits (forget_bits_if (is_open low) (slice whole low w))), σ⟩
| E_LIST τ order parts vs fields :
    traverse value_of parts = Some vs -> pick vs order = Some fields ->
    expr_axiom "E_LIST" (Composite τ order parts) ⟨Val (VComposite (full_form τ) fields), σ⟩
| E_COND_TRUE d a b :
    expr_axiom "E_COND_TRUE" (Ternary (Val (VBool (Truth true d))) a b) ⟨a, σ⟩
| E_COND_FALSE d a b :
    expr_axiom "E_COND_FALSE" (Ternary (Val (VBool (Truth false d))) a b) ⟨b, σ⟩

(* Operators. *)
| by_unary_rule name op a v :
    unary_rule name op a v ->
    expr_axiom name (Unary op (Val a)) ⟨Val v, σ⟩
| by_binary_rule name op a b v :
    binary_rule name op a b v ->
    expr_axiom name (Binary op (Val a) (Val b)) ⟨Val v, σ⟩
| E_BIN_AND1 d e :
    expr_axiom "E_BIN_AND1" (Binary And (Val (VBool (Truth false d))) e)
      ⟨Val (VBool (known false)), σ⟩
| E_BIN_AND2 d e :
    expr_axiom "E_BIN_AND2" (Binary And (Val (VBool (Truth true d))) e) ⟨e, σ⟩
| E_BIN_OR1 d e :
    expr_axiom "E_BIN_OR1" (Binary Or (Val (VBool (Truth true d))) e)
      ⟨Val (VBool (known true)), σ⟩
| E_BIN_OR2 d e :
    expr_axiom "E_BIN_OR2" (Binary Or (Val (VBool (Truth false d))) e) ⟨e, σ⟩
| E_CAST τ v v' :
    cast τ v = Some v' ->
    expr_axiom "E_CAST" (Cast τ (Val v)) ⟨Val v', σ⟩

(* Headers and stacks. *)
| E_IS_VALID τ v valid :
    validity v = Some valid ->
    expr_axiom "E_IS_VALID" (Property τ (Val v) IsValid) ⟨Val (VBool valid), σ⟩
| E_STACK_ELEMENT τ next open elements p v :
    names_element p = true -> stack_element p next elements = Some v ->
    expr_axiom "E_STACK_ELEMENT" (Property τ (Val (VComposite (Stack next open) elements)) p)
      ⟨Val v, σ⟩
| E_STACK_BOUNDS τ next open elements p :
    names_element p = true -> stack_element p next elements = None ->
    expr_axiom "E_STACK_BOUNDS" (Property τ (Val (VComposite (Stack next open) elements)) p)
      ⟨Property τ (Val (VComposite (Stack next open) elements)) p, σ, rejection StackOutOfBounds⟩
| E_LAST_INDEX τ next open elements :
    expr_axiom "E_LAST_INDEX" (Property τ (Val (VComposite (Stack next open) elements)) LastIndex)
      ⟨Val (last_index next open), σ⟩

(* Calls. *)
| E_FUNC_CALL_INOUT τ f order before done p after v :
    traverse ready before = Some done -> is_place p = true -> read σ p = Some v ->
    expr_axiom "E_FUNC_CALL_INOUT" (Call τ f order (before ++ InOutArg p :: after))
      ⟨Call τ f order (before ++ Saved v (Some p) :: after), σ⟩
| E_FUNC_CALL_OUT τ f order before done τp p after v :
    traverse ready before = Some done -> is_place p = true -> out_value σ f τp p = Some v ->
    expr_axiom "E_FUNC_CALL_OUT" (Call τ f order (before ++ OutArg τp p :: after))
      ⟨Call τ f order (before ++ Saved v (Some p) :: after), σ⟩
| E_FUNC_CALL_NEWFRAME τ id order args done r xs :
    traverse ready args = Some done -> function_at id = Some r -> pick (params r) order = Some xs ->
    expr_axiom "E_FUNC_CALL_NEWFRAME" (Call τ (Function id) order args)
      ⟨Exec τ (body r), enter σ false xs done⟩
| E_BLOCK_CALL τ f id order args done r xs running :
    (f = Control id /\ running = Exec τ (body r)) \/
    (f = Parser id /\ running = ExecParser (body r)) ->
    traverse ready args = Some done -> block_at id = Some r -> pick (params r) order = Some xs ->
    expr_axiom "E_BLOCK_CALL" (Call τ f order args) ⟨running, enter σ true xs done⟩
| E_EXTERN_CALL τ id order args done v σ' :
    traverse ready args = Some done -> call_extern σ id done = Some (v, σ') ->
    expr_axiom "E_EXTERN_CALL" (Call τ (Extern id) order args) ⟨Val v, σ'⟩
| E_FUNC_END :
    expr_axiom "E_FUNC_END" (Exec TVoid Skip) ⟨Exec TVoid (Return (Val VVoid)), σ⟩
| E_APPLY_TABLE id t :
    table_at id = Some t ->
    expr_axiom "E_APPLY_TABLE" (ApplyTable id)
      ⟨Exec apply_result (Apply id (table_keys t)), enter σ false [] []⟩

(* Parsers. *)
| E_SEL_ACC keys vs above misses k next later :
    traverse value_of keys = Some vs -> traverse (missed vs) above = Some misses ->
    is_default k = false -> contains k vs = Some true ->
    expr_axiom "E_SEL_ACC" (Select keys (above ++ (k, next) :: later)) ⟨Val next, σ⟩
| E_SEL_DEF keys vs above misses next later :
    traverse value_of keys = Some vs -> traverse (missed vs) above = Some misses ->
    expr_axiom "E_SEL_DEF" (Select keys (above ++ (Default, next) :: later)) ⟨Val next, σ⟩
| E_SEL_NO_MATCH keys vs cases misses :
    traverse value_of keys = Some vs -> traverse (missed vs) cases = Some misses ->
    expr_axiom "E_SEL_NO_MATCH" (Select keys cases) ⟨Select keys cases, σ, rejection NoMatch⟩
| E_LOOKAHEAD τ :
    has_room (wires σ) (fixed_width τ) = true ->
    expr_axiom "E_LOOKAHEAD" (Lookahead τ) ⟨Val (peek (wires σ) τ 0), σ⟩
| E_LOOKAHEAD_FAIL τ :
    has_room (wires σ) (fixed_width τ) = false ->
    expr_axiom "E_LOOKAHEAD_FAIL" (Lookahead τ) ⟨Lookahead τ, σ, rejection PacketTooShort⟩
| E_PACKET_LENGTH :
    expr_axiom "E_PACKET_LENGTH" PacketLength ⟨Val (packet_length (wires σ)), σ⟩.

Inductive lvalue_axiom : string -> term -> ending -> Prop :=
| LV_NEXT τ p next open elements :
    is_place p = true -> read σ p = Some (VComposite (Stack next open) elements) ->
    Nat.ltb next (length elements) = true ->
    lvalue_axiom "LV_NEXT" (Property τ p Next)
      ⟨Index τ p (Val (VBits (bit32 (Z.of_nat next)))), σ⟩
| LV_NEXT_FULL τ p next open elements :
    is_place p = true -> read σ p = Some (VComposite (Stack next open) elements) ->
    Nat.ltb next (length elements) = false ->
    lvalue_axiom "LV_NEXT_FULL" (Property τ p Next)
      ⟨Property τ p Next, σ, rejection StackOutOfBounds⟩.

(** The rules for [p := v], where [p] is a place. *)
Inductive assignment_rule : string -> term -> value -> ending -> Prop :=
| STMT_ASS_V x v σ' :
    assign σ x v = Some σ' ->
    assignment_rule "STMT_ASS_V" (Var x) v ⟨Skip, σ'⟩
| STMT_ASS_S p f v fields :
    read σ p = Some (VComposite Struct fields) ->
    assignment_rule "STMT_ASS_S" (Field p f) v ⟨Assign p (Val (with_part Struct fields f v)), σ⟩
| STMT_ASS_H p f v valid fields :
    read σ p = Some (VComposite (Header valid) fields) -> in_union σ p = None ->
    assignment_rule "STMT_ASS_H" (Field p f) v
      ⟨Assign p (Val (with_part (Header valid) fields f v)), σ⟩
| STMT_ASS_U p h v headers :
    read σ p = Some (VComposite Union headers) ->
    assignment_rule "STMT_ASS_U" (Field p h) v
      ⟨Assign p (Val (with_part Union (map invalidated headers) h v)), σ⟩
| STMT_ASS_U_FIELD p f v valid fields u headers h :
    read σ p = Some (VComposite (Header valid) fields) -> in_union σ p = Some (u, headers, h) ->
    assignment_rule "STMT_ASS_U_FIELD" (Field p f) v
      ⟨Assign u (Val (with_part Union headers h (with_part (Header valid) fields f v))), σ⟩
| STMT_ASS_INDEX τ p i v form elements position :
    read σ p = Some (VComposite form elements) -> below i (length elements) = Some position ->
    assignment_rule "STMT_ASS_INDEX" (Index τ p (Val (VBits i))) v
      ⟨Assign p (Val (with_part form elements position v)), σ⟩
| STMT_ASS_INDEX_OUT τ p i v form elements :
    read σ p = Some (VComposite form elements) -> below i (length elements) = None ->
    assignment_rule "STMT_ASS_INDEX_OUT" (Index τ p (Val (VBits i))) v ⟨Skip, σ⟩
| STMT_ASS_SLICE w p low part whole :
    read σ p = Some (VBits whole) ->
    assignment_rule "STMT_ASS_SLICE" (Slice w p (Val (VBits low))) (VBits part)
      ⟨Assign p (Val (VBits (with_slice whole low part))), σ⟩.

(** The rules for [p.method()]: from the value in [p] to the one that is assigned to it. *)
Inductive method_rule : string -> method -> value -> value -> Prop :=
| STMT_SET_VALID types valid fields :
    method_rule "STMT_SET_VALID" (SetValid types) (VComposite (Header valid) fields)
      (validated types valid fields)
| STMT_SET_INVALID v :
    method_rule "STMT_SET_INVALID" SetInvalid v (invalidated v)
| STMT_PUSH_FRONT n next open elements :
    method_rule "STMT_PUSH_FRONT" (PushFront n) (VComposite (Stack next open) elements)
      (pushed n next open elements)
| STMT_POP_FRONT n next open elements :
    method_rule "STMT_POP_FRONT" (PopFront n) (VComposite (Stack next open) elements)
      (popped n next open elements).

(** A [for] over an evaluated collection, and its first iteration if it has one. *)
Inductive begins : term -> option term -> Prop :=
| over_range x low high body :
    begins (ForRange x (Val (VBits low)) (Val (VBits high)) body) (range_iteration x low high body)
| over_array x form elements from body :
    begins (ForEach x (Val (VComposite form elements)) from body)
      (array_iteration x form elements from body).

Inductive stmt_axiom : string -> term -> ending -> Prop :=
| STMT_DECL x τ :
    stmt_axiom "STMT_DECL" (Decl x τ) ⟨Skip, declare σ x (uninitialised τ)⟩
| by_assignment_rule name p v result :
    is_place p = true -> assignment_rule name p v result ->
    stmt_axiom name (Assign p (Val v)) result
| STMT_ASS_NULL v :
    stmt_axiom "STMT_ASS_NULL" (Discard (Val v)) ⟨Skip, σ⟩
| STMT_OP_ASS op p e :
    is_place p = true ->
    stmt_axiom "STMT_OP_ASS" (OpAssign op p e) ⟨Assign p (Binary op p e), σ⟩
| by_method_rule name p m old new :
    is_place p = true -> read σ p = Some old -> method_rule name m old new ->
    stmt_axiom name (Method p m) ⟨Assign p (Val new), σ⟩

(* Structure. *)
| STMT_SEQ2 s :
    stmt_axiom "STMT_SEQ2" (Seq Skip s) ⟨s, σ⟩
| STMT_BLOCK_ENTER s :
    stmt_axiom "STMT_BLOCK_ENTER" (Block s) ⟨InBlock s, push_scope σ⟩
| STMT_BLOCK_EXIT :
    stmt_axiom "STMT_BLOCK_EXIT" (InBlock Skip) ⟨Skip, pop_scope σ⟩
| STMT_COND2 d yes no :
    stmt_axiom "STMT_COND2" (If (Val (VBool (Truth true d))) yes no) ⟨yes, σ⟩
| STMT_COND3 d yes no :
    stmt_axiom "STMT_COND3" (If (Val (VBool (Truth false d))) yes no) ⟨no, σ⟩
| STMT_SWITCH_CASE v cases default s :
    case_for v cases = Some s ->
    stmt_axiom "STMT_SWITCH_CASE" (Switch (Val v) cases default) ⟨s, σ⟩
| STMT_SWITCH_DEFAULT v cases default :
    case_for v cases = None ->
    stmt_axiom "STMT_SWITCH_DEFAULT" (Switch (Val v) cases default) ⟨default, σ⟩

(* Loops. *)
| STMT_FOR condition update body :
    stmt_axiom "STMT_FOR" (For condition update body) ⟨unrolled condition update body, σ⟩
| STMT_FOR_IN loop first iteration :
    begins loop first -> first = Some iteration ->
    stmt_axiom "STMT_FOR_IN" loop ⟨iteration, σ⟩
| STMT_FOR_IN_END loop first :
    begins loop first -> first = None ->
    stmt_axiom "STMT_FOR_IN_END" loop ⟨Skip, σ⟩
| STMT_ITER_NEXT rest :
    stmt_axiom "STMT_ITER_NEXT" (Iteration Skip rest) ⟨rest, σ⟩
| STMT_BREAK :
    stmt_axiom "STMT_BREAK" Break ⟨Skip, σ, Broke⟩
| STMT_CONTINUE :
    stmt_axiom "STMT_CONTINUE" Continue ⟨Skip, σ, Continued⟩

(* Calls and tables. *)
| STMT_RET v σ' :
    leave σ = Some σ' ->
    stmt_axiom "STMT_RET" (Return (Val v)) ⟨Skip, σ', Returned v⟩
| STMT_EXIT :
    stmt_axiom "STMT_EXIT" Exit ⟨Skip, σ, Exited⟩
| STMT_APPLY_TABLE_V id keys vs call :
    traverse value_of keys = Some vs -> action_call id (ctrl (history σ) id vs) = Some call ->
    stmt_axiom "STMT_APPLY_TABLE_V" (Apply id keys)
      ⟨Seq (Discard call) (Return (Val (table_result (ctrl (history σ) id vs)))),
       logged σ (LookedUp id vs)⟩

(* Packets. *)
| STMT_EXTRACT τ target w advances σ' :
    is_target target = true -> extract_error (wires σ) τ (pattern w) = None ->
    extracted σ τ target (pattern w) advances = Some σ' ->
    stmt_axiom "STMT_EXTRACT" (Extract τ target (Val (VBits w)) advances) ⟨Skip, σ'⟩
| STMT_EXTRACT_FAIL τ target w advances error :
    is_target target = true -> extract_error (wires σ) τ (pattern w) = Some error ->
    stmt_axiom "STMT_EXTRACT_FAIL" (Extract τ target (Val (VBits w)) advances)
      ⟨Skip, σ, rejection error⟩
| STMT_ADVANCE w :
    reading_error (wires σ) 0 (pattern w) = None ->
    stmt_axiom "STMT_ADVANCE" (Advance (Val (VBits w)))
      ⟨Skip, with_wires σ (advanced (wires σ) (pattern w))⟩
| STMT_ADVANCE_FAIL w error :
    reading_error (wires σ) 0 (pattern w) = Some error ->
    stmt_axiom "STMT_ADVANCE_FAIL" (Advance (Val (VBits w))) ⟨Skip, σ, rejection error⟩
| STMT_EMIT v :
    stmt_axiom "STMT_EMIT" (Emit (Val v)) ⟨Skip, with_wires σ (emitted (wires σ) v)⟩

(* Parsers. *)
| STMT_VERIFY_3 d error :
    stmt_axiom "STMT_VERIFY_3" (Verify (Val (VBool (Truth true d))) (Val error)) ⟨Skip, σ⟩
| STMT_VERIFY_4 d error open :
    stmt_axiom "STMT_VERIFY_4" (Verify (Val (VBool (Truth false d))) (Val (VMember error open)))
      ⟨Skip, σ, Reject error⟩
| STMT_TRANS_1 parser x :
    stmt_axiom "STMT_TRANS_1" (Transition (Val (VState parser (Named x)))) ⟨Skip, σ, Trans parser x⟩
| STMT_TRANS_2 parser :
    stmt_axiom "STMT_TRANS_2" (Transition (Val (VState parser ToAccept))) ⟨Skip, σ, Accept⟩
| STMT_TRANS_3 parser :
    stmt_axiom "STMT_TRANS_3" (Transition (Val (VState parser ToReject)))
      ⟨Skip, σ, rejection NoError⟩.

Definition axiom (j : judgment) : string -> term -> ending -> Prop :=
  match j with
  | Expr => expr_axiom
  | LValue => lvalue_axiom
  | Stmt => stmt_axiom
  | Pars => fun _ _ _ => False
  end.

End Axioms.

(** The executable step function: the one that is extracted to replay the engine's traces. *)

From P4 Require Export Holes Primitives.

Section Function.
Context {program : context}.

Definition reduction := option (string * ending).

Definition reduce_call (σ : memory) τ f order (args : list arg) : reduction :=
  match leftmost ready args with
  | Some (before, a, after) =>
      let saving v p := ⟨Call τ f order (before ++ Saved v (Some p) :: after), σ⟩ in
      match a with
      | InOutArg p =>
          if is_place p then let? v := read σ p in Some ("E_FUNC_CALL_INOUT", saving v p) else None
      | OutArg τp p =>
          if is_place p then let? v := out_value σ f τp p in Some ("E_FUNC_CALL_OUT", saving v p)
          else None
      | _ => None
      end
  | None =>
      let? done := traverse ready args in
      let start name routine own_globals running :=
        let? r := routine in
        let? xs := pick (params r) order in
        Some (name, ⟨running (body r), enter σ own_globals xs done⟩) in
      match f with
      | Function id => start "E_FUNC_CALL_NEWFRAME" (function_at id) false (Exec τ)
      | Control id => start "E_BLOCK_CALL" (block_at id) true (Exec τ)
      | Parser id => start "E_BLOCK_CALL" (block_at id) true ExecParser
      | Extern id => let? (v, σ') := call_extern σ id done in Some ("E_EXTERN_CALL", ⟨Val v, σ'⟩)
      end
  end.

Definition reduce_binary (σ : memory) (op : binary_op) (a : value) (b : term) : reduction :=
  if short_circuits op then
    match op, a with
    | And, VBool (Truth false _) => Some ("E_BIN_AND1", ⟨Val (VBool (known false)), σ⟩)
    | And, VBool (Truth true _) => Some ("E_BIN_AND2", ⟨b, σ⟩)
    | Or, VBool (Truth true _) => Some ("E_BIN_OR1", ⟨Val (VBool (known true)), σ⟩)
    | Or, VBool (Truth false _) => Some ("E_BIN_OR2", ⟨b, σ⟩)
    | _, _ => None
    end
  else
    let? second := value_of b in
    let? (name, v) := binary op a second in
    Some (name, ⟨Val v, σ⟩).

Definition reduce_expr (σ : memory) (t : term) : reduction :=
  let gives name v := Some (name, ⟨Val v, σ⟩) in
  let rejects name error := Some (name, ⟨t, σ, rejection error⟩) in
  match t with
  | Var x => let? v := lookup σ x in gives "E_LOOKUP" v
  | Field (Val (VComposite form fields)) f =>
      let? v := nth_error fields f in
      match form with
      | Struct | Union => gives "E_S_ACC" v
      | Header _ => gives "E_H_ACC" v
      | Stack _ _ => None
      end
  | Index τ (Val (VComposite _ elements)) (Val (VBits i)) =>
      match element_at elements i with
      | Some v => gives "E_INDEX" (forgotten_if (is_open i) v)
      | None => gives "E_INDEX_OUT" (missing τ)
      end
  | Slice w (Val (VBits whole)) (Val (VBits low)) =>
      gives "E_SLICE" (VBits (forget_bits_if (is_open low) (slice whole low w)))
  | Property _ (Val v) p =>
      match p, v with
      | IsValid, _ => let? valid := validity v in gives "E_IS_VALID" (VBool valid)
      | LastIndex, VComposite (Stack next open) _ => gives "E_LAST_INDEX" (last_index next open)
      | _, VComposite (Stack next _) elements =>
          match stack_element p next elements with
          | Some element => gives "E_STACK_ELEMENT" element
          | None => rejects "E_STACK_BOUNDS" StackOutOfBounds
          end
      | _, _ => None
      end
  | Unary op (Val a) => let? (name, v) := unary op a in gives name v
  | Binary op (Val a) b => reduce_binary σ op a b
  | Ternary (Val (VBool (Truth c _))) a b =>
      if c then Some ("E_COND_TRUE", ⟨a, σ⟩) else Some ("E_COND_FALSE", ⟨b, σ⟩)
  | Cast τ (Val a) => let? v := cast τ a in gives "E_CAST" v
  | Composite τ order parts =>
      let? vs := traverse value_of parts in
      let? fields := pick vs order in
      gives "E_LIST" (VComposite (full_form τ) fields)
  | Call τ f order args => reduce_call σ τ f order args
  | Exec TVoid Skip => Some ("E_FUNC_END", ⟨Exec TVoid (Return (Val VVoid)), σ⟩)
  | ApplyTable id =>
      let? table := table_at id in
      Some ("E_APPLY_TABLE", ⟨Exec apply_result (Apply id (table_keys table)), enter σ false [] []⟩)
  | Select keys cases =>
      let? vs := traverse value_of keys in
      match leftmost (missed vs) cases with
      | Some (_, (k, next), _) =>
          match contains k vs, is_default k with
          | Some true, true => gives "E_SEL_DEF" next
          | Some true, false => gives "E_SEL_ACC" next
          | _, _ => None
          end
      | None => rejects "E_SEL_NO_MATCH" NoMatch
      end
  | Lookahead τ =>
      if has_room (wires σ) (fixed_width τ) then gives "E_LOOKAHEAD" (peek (wires σ) τ 0)
      else rejects "E_LOOKAHEAD_FAIL" PacketTooShort
  | PacketLength => gives "E_PACKET_LENGTH" (packet_length (wires σ))
  | _ => None
  end.

Definition reduce_lvalue (σ : memory) (t : term) : reduction :=
  match t with
  | Property τ p Next =>
      match is_place p, read σ p with
      | true, Some (VComposite (Stack next _) elements) =>
          if Nat.ltb next (length elements)
          then Some ("LV_NEXT", ⟨Index τ p (Val (VBits (bit32 (Z.of_nat next)))), σ⟩)
          else Some ("LV_NEXT_FULL", ⟨t, σ, rejection StackOutOfBounds⟩)
      | _, _ => None
      end
  | _ => None
  end.

Definition reduce_assignment (σ : memory) (target : term) (v : value) : reduction :=
  let widens name p whole := Some (name, ⟨Assign p (Val whole), σ⟩) in
  match target with
  | Var x => let? σ' := assign σ x v in Some ("STMT_ASS_V", ⟨Skip, σ'⟩)
  | Field p f =>
      match read σ p with
      | Some (VComposite Struct fields) => widens "STMT_ASS_S" p (with_part Struct fields f v)
      | Some (VComposite Union headers) =>
          widens "STMT_ASS_U" p (with_part Union (map invalidated headers) f v)
      | Some (VComposite (Header valid) fields) =>
          let header := with_part (Header valid) fields f v in
          match in_union σ p with
          | None => widens "STMT_ASS_H" p header
          | Some (u, headers, h) => widens "STMT_ASS_U_FIELD" u (with_part Union headers h header)
          end
      | _ => None
      end
  | Index _ p (Val (VBits i)) =>
      match read σ p with
      | Some (VComposite form elements) =>
          match below i (length elements) with
          | Some position => widens "STMT_ASS_INDEX" p (with_part form elements position v)
          | None => Some ("STMT_ASS_INDEX_OUT", ⟨Skip, σ⟩)
          end
      | _ => None
      end
  | Slice _ p (Val (VBits low)) =>
      match read σ p, v with
      | Some (VBits whole), VBits part =>
          widens "STMT_ASS_SLICE" p (VBits (with_slice whole low part))
      | _, _ => None
      end
  | _ => None
  end.

Definition reduce_stmt (σ : memory) (t : term) : reduction :=
  let becomes name s := Some (name, ⟨s, σ⟩) in
  let changes name σ' := Some (name, ⟨Skip, σ'⟩) in
  let stops name status := Some (name, ⟨Skip, σ, status⟩) in
  let loops first :=
    match first with
    | Some iteration => becomes "STMT_FOR_IN" iteration
    | None => becomes "STMT_FOR_IN_END" Skip
    end in
  match t with
  | Decl x τ => changes "STMT_DECL" (declare σ x (uninitialised τ))
  | Assign p (Val v) => if is_place p then reduce_assignment σ p v else None
  | Discard (Val _) => becomes "STMT_ASS_NULL" Skip
  | OpAssign op p e =>
      if is_place p then becomes "STMT_OP_ASS" (Assign p (Binary op p e)) else None
  | Method p m =>
      if is_place p then
        let? old := read σ p in
        let? (name, new) := apply_method m old in
        becomes name (Assign p (Val new))
      else None
  | Seq Skip s => becomes "STMT_SEQ2" s
  | Block s => Some ("STMT_BLOCK_ENTER", ⟨InBlock s, push_scope σ⟩)
  | InBlock Skip => changes "STMT_BLOCK_EXIT" (pop_scope σ)
  | If (Val (VBool (Truth c _))) yes no =>
      if c then becomes "STMT_COND2" yes else becomes "STMT_COND3" no
  | Switch (Val v) cases default =>
      match case_for v cases with
      | Some s => becomes "STMT_SWITCH_CASE" s
      | None => becomes "STMT_SWITCH_DEFAULT" default
      end
  | For condition update body => becomes "STMT_FOR" (unrolled condition update body)
  | ForRange x (Val (VBits low)) (Val (VBits high)) body => loops (range_iteration x low high body)
  | ForEach x (Val (VComposite form elements)) from body =>
      loops (array_iteration x form elements from body)
  | Iteration Skip rest => becomes "STMT_ITER_NEXT" rest
  | Break => stops "STMT_BREAK" Broke
  | Continue => stops "STMT_CONTINUE" Continued
  | Return (Val v) => let? σ' := leave σ in Some ("STMT_RET", ⟨Skip, σ', Returned v⟩)
  | Exit => stops "STMT_EXIT" Exited
  | Apply id keys =>
      let? vs := traverse value_of keys in
      let answer := ctrl (history σ) id vs in
      let? call := action_call id answer in
      Some ("STMT_APPLY_TABLE_V",
            ⟨Seq (Discard call) (Return (Val (table_result answer))), logged σ (LookedUp id vs)⟩)
  | Extract τ target (Val (VBits w)) advances =>
      if is_target target then
        match extract_error (wires σ) τ (pattern w) with
        | Some error => stops "STMT_EXTRACT_FAIL" (rejection error)
        | None => let? σ' := extracted σ τ target (pattern w) advances in changes "STMT_EXTRACT" σ'
        end
      else None
  | Advance (Val (VBits w)) =>
      match reading_error (wires σ) 0 (pattern w) with
      | Some error => stops "STMT_ADVANCE_FAIL" (rejection error)
      | None => changes "STMT_ADVANCE" (with_wires σ (advanced (wires σ) (pattern w)))
      end
  | Emit (Val v) => changes "STMT_EMIT" (with_wires σ (emitted (wires σ) v))
  | Verify (Val (VBool (Truth c _))) (Val error) =>
      match c, error with
      | true, _ => becomes "STMT_VERIFY_3" Skip
      | false, VMember code _ => stops "STMT_VERIFY_4" (Reject code)
      | _, _ => None
      end
  | Transition (Val (VState parser next)) =>
      match next with
      | Named x => stops "STMT_TRANS_1" (Trans parser x)
      | ToAccept => stops "STMT_TRANS_2" Accept
      | ToReject => stops "STMT_TRANS_3" (rejection NoError)
      end
  | _ => None
  end.

Definition reduce (σ : memory) (j : judgment) (t : term) : reduction :=
  match j with
  | Expr => reduce_expr σ t
  | LValue => reduce_lvalue σ t
  | Stmt => reduce_stmt σ t
  | Pars => None
  end.

(** What becomes of [t] when the step of its body ends in [premise]. *)
Definition react (j : judgment) (t : term) (premise : ending) : reduction :=
  let '⟨s', σ, status⟩ := premise in
  match j, t, status with
  | Stmt, Seq _ rest, Running => Some ("STMT_SEQ1", ⟨Seq s' rest, σ⟩)
  | Stmt, Seq _ _, _ => Some ("STMT_SEQ3", ⟨Skip, σ, status⟩)
  | Stmt, InBlock _, Running => Some ("STMT_BLOCK_EXEC", ⟨InBlock s', σ⟩)
  | Stmt, InBlock _, Returned _ => Some ("STMT_BLOCK_RET", ⟨Skip, σ, status⟩)
  | Stmt, InBlock _, _ => Some ("STMT_BLOCK_LEAVE", ⟨Skip, pop_scope σ, status⟩)
  | Stmt, Iteration _ rest, Running => Some ("STMT_ITER_EXEC", ⟨Iteration s' rest, σ⟩)
  | Stmt, Iteration _ rest, Continued => Some ("STMT_ITER_CONTINUE", ⟨rest, σ⟩)
  | Stmt, Iteration _ _, Broke => Some ("STMT_ITER_BREAK", ⟨Skip, σ⟩)
  | Stmt, Iteration _ _, _ => Some ("STMT_ITER_LEAVE", ⟨Skip, σ, status⟩)
  | Expr, Exec τ _, Running => Some ("E_FUNC_EXEC", ⟨Exec τ s', σ⟩)
  | Expr, Exec _ _, Returned v => Some ("E_FUNC_RET", ⟨Val v, σ⟩)
  | Expr, Exec _ _, (Exited | Reject _) =>
      let? σ' := leave σ in Some ("E_FUNC_ABORT", ⟨Val VVoid, σ', status⟩)
  | Expr, ExecParser _, Running => Some ("E_PARSER_EXEC", ⟨ExecParser s', σ⟩)
  | Expr, ExecParser _, Accept => let? σ' := leave σ in Some ("E_PARSER_ACCEPT", ⟨Val VVoid, σ'⟩)
  | Expr, ExecParser _, Reject _ =>
      let? σ' := leave σ in Some ("E_PARSER_REJECT", ⟨Val VVoid, σ', status⟩)
  | Pars, _, Running =>
      if is_skip s' then Some ("PARS_EMPTY", ⟨transition_reject, σ⟩)
      else Some ("PARS_STMT", ⟨s', σ⟩)
  | Pars, _, Trans parser x => let? next := state_at parser x in Some ("PARS_STATE", ⟨next, σ⟩)
  | Pars, _, (Accept | Reject _) => Some ("PARS_T_FIN", ⟨s', σ, status⟩)
  | _, _, _ => None
  end.

(** The step of [t], if it has a derivation of at most [height] rules. *)
Fixpoint next_step (height : nat) (j : judgment) (t : term) (σ : memory)
  : option (list string * ending) :=
  match height with
  | O => None
  | S lower =>
      match find_hole j t, find_body j t with
      | Some (Hole name inner part C), _ =>
          let? (rules, ⟨part', σ', status⟩) := next_step lower inner part σ in
          Some (name :: rules, ⟨C part', σ', status⟩)
      | None, Some (inner, body) =>
          let? (rules, premise) := next_step lower inner body σ in
          let? (name, result) := react j t premise in
          Some (name :: rules, result)
      | None, None => let? (name, result) := reduce σ j t in Some ([name], result)
      end
  end.

End Function.

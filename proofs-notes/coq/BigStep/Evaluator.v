(** The big-step semantics: a recursive evaluator with one clause for each construct. As in
    interp/, operands are evaluated whole, an assignment is one write, a body runs to its end,
    and an early end is a signal that the enclosing constructs handle. It uses no rule and no
    step; it shares the operations on values and memory with them.

    Coq's functions must terminate and P4's parsers need not. So a clause gives a [plan], which
    asks for the recursive calls that it needs, and [yields] carries a plan out. *)

From P4 Require Export Primitives Outcomes.

Inductive plan :=
| Finish (o : outcome) (σ : memory)
| Undefined
| Recurse (j : judgment) (t : term) (σ : memory) (next : outcome -> memory -> plan).

Definition give (v : value) := Finish (Normal (Val v)).
Definition complete := Finish (Normal Skip).
Definition signal (s : status) := Finish (Abrupt s).
Definition go_on (j : judgment) (t : term) (σ : memory) := Recurse j t σ Finish.

Notation "'need' x := a 'in' b" :=
  (match a with Some x => b | None => Undefined end)
  (at level 200, x pattern, b at level 200, only parsing).

(** Evaluates [t] and goes on with the result. A signal skips what would have followed. *)
Definition evaluate (j : judgment) (t : term) (σ : memory) (next : term -> memory -> plan) :=
  if final j t then next t σ
  else Recurse j t σ (fun o => match o with Normal r => next r | Abrupt s => signal s end).

Definition eval (e : term) (σ : memory) (next : value -> memory -> plan) :=
  evaluate Expr e σ (fun r σ => need v := value_of r in next v σ).

Notation locate := (evaluate LValue).

(** [done] holds the results so far. *)
Fixpoint eval_all (done : list value) (es : list term) σ (next : list value -> memory -> plan) :=
  match es with
  | [] => next done σ
  | e :: rest => eval e σ (fun v σ => eval_all (done ++ [v]) rest σ next)
  end.

Fixpoint copy_in f (done : list passed) (args : list arg) σ
    (next : list passed -> memory -> plan) :=
  match args with
  | [] => next done σ
  | a :: rest =>
      let pass v target σ := copy_in f (done ++ [(v, target)]) rest σ next in
      match a with
      | InArg e => eval e σ (fun v => pass v None)
      | OutArg τ l => locate l σ (fun p σ => need v := out_value σ f τ p in pass v (Some p) σ)
      | InOutArg l => locate l σ (fun p σ => need v := read σ p in pass v (Some p) σ)
      | Saved v target => pass v target σ
      end
  end.

Definition store (p : term) (v : value) (σ : memory) := need σ' := write σ p v in complete σ'.

Definition branch (condition : value) (yes no : plan) :=
  match condition with VBool (Truth c _) => if c then yes else no | _ => Undefined end.

Section Evaluator.
Context {program : context}.

Definition reject (error : core_error) := signal (rejection error).

Fixpoint try_cases (keys : list value) (cases : list (keyset * value)) (σ : memory) : plan :=
  match cases with
  | [] => reject NoMatch σ
  | (Default, next) :: _ => give next σ
  | (ValueSet id, next) :: later =>
      if in_value_set id keys then give next σ else try_cases keys later σ
  | (Product forms operands, next) :: later =>
      eval_all [] operands σ (fun vs σ =>
        need matches := in_product keys forms vs in
        if matches then give next σ else try_cases keys later σ)
  end.

Definition invoke (τ : type) (f : callee) (order : list nat) (args : list passed) (σ : memory) :=
  let run routine own_globals running :=
    need r := routine in
    need xs := pick (params r) order in
    go_on Expr (running (body r)) (enter σ own_globals xs args) in
  match f with
  | Function id => run (function_at id) false (Exec τ)
  | Control id => run (block_at id) true (Exec τ)
  | Parser id => run (block_at id) true ExecParser
  | Extern id => need (v, σ') := call_extern σ id args in give v σ'
  end.

Definition property_of (p : property) (v : value) (σ : memory) :=
  match p, v with
  | IsValid, _ => need valid := validity v in give (VBool valid) σ
  | LastIndex, VComposite (Stack next open) _ => give (last_index next open) σ
  | _, VComposite (Stack next _) elements =>
      match stack_element p next elements with
      | Some element => give element σ
      | None => reject StackOutOfBounds σ
      end
  | _, _ => Undefined
  end.

Definition expression (t : term) (σ : memory) : plan :=
  match t with
  | Val v => give v σ
  | Var x => need v := lookup σ x in give v σ
  | Field e f =>
      eval e σ (fun record σ =>
        match record with
        | VComposite (Struct | Header _ | Union) fields => need v := nth_error fields f in give v σ
        | _ => Undefined
        end)
  | Index τ a i =>
      eval a σ (fun array σ => eval i σ (fun index σ =>
        match array, index with
        | VComposite _ elements, VBits i =>
            match element_at elements i with
            | Some v => give (forgotten_if (is_open i) v) σ
            | None => give (missing τ) σ
            end
        | _, _ => Undefined
        end))
  | Slice w a i =>
      eval a σ (fun whole σ => eval i σ (fun low σ =>
        match whole, low with
        | VBits whole, VBits low =>
            give (VBits (forget_bits_if (is_open low) (slice whole low w))) σ
        | _, _ => Undefined
        end))
  | Property _ e p => eval e σ (property_of p)
  | Unary op e => eval e σ (fun a σ => need (_, v) := unary op a in give v σ)
  | Binary op a b =>
      eval a σ (fun first σ =>
        if short_circuits op then
          match op with
          | And => branch first (go_on Expr b σ) (give (VBool (known false)) σ)
          | _ => branch first (give (VBool (known true)) σ) (go_on Expr b σ)
          end
        else eval b σ (fun second σ => need (_, v) := binary op first second in give v σ))
  | Ternary e a b => eval e σ (fun c σ => branch c (go_on Expr a σ) (go_on Expr b σ))
  | Cast τ e => eval e σ (fun a σ => need v := cast τ a in give v σ)
  | Composite τ order parts =>
      eval_all [] parts σ (fun vs σ =>
        need fields := pick vs order in give (VComposite (full_form τ) fields) σ)
  | Call τ f order args => copy_in f [] args σ (invoke τ f order)
  | Exec τ body =>
      Recurse Stmt body σ (fun o σ =>
        match o with
        | Normal _ => if is_void τ then need σ' := leave σ in give VVoid σ' else Undefined
        | Abrupt (Returned v) => give v σ
        | Abrupt ((Exited | Reject _) as s) => need σ' := leave σ in signal s σ'
        | Abrupt _ => Undefined
        end)
  | ExecParser body =>
      Recurse Pars body σ (fun o σ =>
        match o with
        | Abrupt Accept => need σ' := leave σ in give VVoid σ'
        | Abrupt (Reject error) => need σ' := leave σ in signal (Reject error) σ'
        | _ => Undefined
        end)
  | ApplyTable id =>
      need table := table_at id in
      go_on Expr (Exec apply_result (Apply id (table_keys table))) (enter σ false [] [])
  | Select keys cases => eval_all [] keys σ (fun vs => try_cases vs cases)
  | Lookahead τ =>
      if has_room (wires σ) (fixed_width τ) then give (peek (wires σ) τ 0) σ
      else reject PacketTooShort σ
  | PacketLength => give (packet_length (wires σ)) σ
  | _ => Undefined
  end.

Definition lvalue (t : term) (σ : memory) : plan :=
  let found p := Finish (Normal p) in
  match t with
  | Var _ => found t σ
  | Field l f => locate l σ (fun p => found (Field p f))
  | Index τ l e => locate l σ (fun p σ => eval e σ (fun i => found (Index τ p (Val i))))
  | Slice w l e => locate l σ (fun p σ => eval e σ (fun i => found (Slice w p (Val i))))
  | Property τ l Next =>
      locate l σ (fun p σ =>
        match read σ p with
        | Some (VComposite (Stack next _) elements) =>
            if Nat.ltb next (length elements)
            then found (Index τ p (Val (VBits (bit32 (Z.of_nat next))))) σ
            else reject StackOutOfBounds σ
        | _ => Undefined
        end)
  | _ => Undefined
  end.

Definition extract τ (target : option term) (varbit_width : term) advances (σ : memory) :=
  eval varbit_width σ (fun v σ =>
    match v with
    | VBits w =>
        match extract_error (wires σ) τ (pattern w) with
        | Some error => reject error σ
        | None => need σ' := extracted σ τ target (pattern w) advances in complete σ'
        end
    | _ => Undefined
    end).

Definition iterate (first : option term) (σ : memory) :=
  match first with Some iteration => go_on Stmt iteration σ | None => complete σ end.

Definition statement (t : term) (σ : memory) : plan :=
  match t with
  | Skip => complete σ
  | Decl x τ => complete (declare σ x (uninitialised τ))
  | Assign l e => locate l σ (fun p σ => eval e σ (store p))
  | Discard e => eval e σ (fun _ => complete)
  | OpAssign op l e => locate l σ (fun p => go_on Stmt (Assign p (Binary op p e)))
  | Method l m =>
      locate l σ (fun p σ =>
        need old := read σ p in need (_, new) := apply_method m old in store p new σ)
  | Seq first rest =>
      Recurse Stmt first σ (fun o =>
        match o with Normal _ => go_on Stmt rest | Abrupt s => signal s end)
  | Block body => go_on Stmt (InBlock body) (push_scope σ)
  | InBlock body =>
      Recurse Stmt body σ (fun o σ =>
        match o with
        | Normal _ => complete (pop_scope σ)
        | Abrupt (Returned v) => signal (Returned v) σ
        | Abrupt s => signal s (pop_scope σ)
        end)
  | If e yes no => eval e σ (fun c σ => branch c (go_on Stmt yes σ) (go_on Stmt no σ))
  | Switch e cases default =>
      eval e σ (fun v σ =>
        match case_for v cases with Some s => go_on Stmt s σ | None => go_on Stmt default σ end)
  | For condition update body => go_on Stmt (unrolled condition update body) σ
  | ForRange x a b body =>
      eval a σ (fun low σ => eval b σ (fun high σ =>
        match low, high with
        | VBits low, VBits high => iterate (range_iteration x low high body) σ
        | _, _ => Undefined
        end))
  | ForEach x e from body =>
      eval e σ (fun array σ =>
        match array with
        | VComposite form elements => iterate (array_iteration x form elements from body) σ
        | _ => Undefined
        end)
  | Iteration body rest =>
      Recurse Stmt body σ (fun o =>
        match o with
        | Normal _ | Abrupt Continued => go_on Stmt rest
        | Abrupt Broke => complete
        | Abrupt s => signal s
        end)
  | Break => signal Broke σ
  | Continue => signal Continued σ
  | Return e => eval e σ (fun v σ => need σ' := leave σ in signal (Returned v) σ')
  | Exit => signal Exited σ
  | Apply id keys =>
      eval_all [] keys σ (fun vs σ =>
        let answer := ctrl (history σ) id vs in
        need call := action_call id answer in
        go_on Stmt (Seq (Discard call) (Return (Val (table_result answer))))
          (logged σ (LookedUp id vs)))
  | Extract τ None w advances => extract τ None w advances σ
  | Extract τ (Some l) w advances => locate l σ (fun p => extract τ (Some p) w advances)
  | Advance e =>
      eval e σ (fun v σ =>
        match v with
        | VBits w =>
            match reading_error (wires σ) 0 (pattern w) with
            | Some error => reject error σ
            | None => complete (with_wires σ (advanced (wires σ) (pattern w)))
            end
        | _ => Undefined
        end)
  | Emit e => eval e σ (fun v σ => complete (with_wires σ (emitted (wires σ) v)))
  | Verify a b =>
      eval a σ (fun condition σ => eval b σ (fun error σ =>
        branch condition (complete σ)
          (match error with VMember code _ => signal (Reject code) σ | _ => Undefined end)))
  | Transition e =>
      eval e σ (fun next σ =>
        match next with
        | VState parser (Named x) => signal (Trans parser x) σ
        | VState _ ToAccept => signal Accept σ
        | VState _ ToReject => reject NoError σ
        | _ => Undefined
        end)
  | _ => Undefined
  end.

(** Runs a parser from the state whose body is [t] until it accepts or rejects. *)
Definition state_machine (t : term) (σ : memory) : plan :=
  if is_skip t then Undefined
  else Recurse Stmt t σ (fun o σ =>
    match o with
    | Normal _ => reject NoError σ
    | Abrupt (Trans parser x) => need next := state_at parser x in go_on Pars next σ
    | Abrupt ((Accept | Reject _) as s) => signal s σ
    | Abrupt _ => Undefined
    end).

Definition meaning (j : judgment) (t : term) (σ : memory) : plan :=
  match j with
  | Expr => expression t σ
  | LValue => lvalue t σ
  | Stmt => statement t σ
  | Pars => state_machine t σ
  end.

Inductive yields : plan -> outcome -> memory -> Prop :=
| yields_finish o σ : yields (Finish o σ) o σ
| yields_recurse j t σ next o1 σ1 o σ' :
    yields (meaning j t σ) o1 σ1 -> yields (next o1 σ1) o σ' -> yields (Recurse j t σ next) o σ'.

(** [t, σ ⇓ o, σ']. *)
Definition evaluates (j : judgment) (t : term) (σ : memory) := yields (meaning j t σ).

End Evaluator.

(** The static context (F, P, t_map), and the parameters of the model: [ctrl], value sets and
    externs. Everything is proved for any context. Type safety alone assumes something about
    the parameters: see [well_behaved_switch] in Typing/Programs.v. *)

From P4 Require Export State.

Record routine := Routine { params : list var; body : term }.

Record action := Action { action_function : nat; action_order : list nat; bound : list arg }.
Record table := Table { table_keys : list term; table_actions : list action }.

(** What the control plane says to a look-up. [chosen] is a position in [table_actions]. *)
Record answer := Answer { hit : bool; chosen : nat; data : list value }.

Class context := {
  function_at : nat -> option routine;
  block_at : nat -> option routine;
  state_at : nat -> nat -> option term;
  table_at : nat -> option table;
  error_code : core_error -> Z;
  ctrl : list event -> nat -> list value -> answer;
  in_value_set : nat -> list value -> bool;
  (* The result, and a new value for each argument. *)
  extern : list event -> packets -> nat -> list value -> option (value * list value)
}.

Definition apply_result := TRecord StructKind [TBool; TBool; TEnum].

Definition table_result (a : answer) :=
  VComposite Struct
    [VBool (known (hit a)); VBool (known (negb (hit a))); VMember (Z.of_nat (chosen a)) false].

Definition call_with (a : action) (data : list value) :=
  Call TVoid (Function (action_function a)) (action_order a)
    (bound a ++ map (fun v => InArg (Val v)) data).

(** Whether each key is in its set. Each form takes the operands that it needs. *)
Fixpoint in_sets (keys : list bits) (forms : list set_form) (operands : list bits) : option bool :=
  match keys, forms with
  | key :: keys, form :: forms =>
      let and_the_others here rest := option_map (andb here) (in_sets keys forms rest) in
      match form, operands with
      | AnyKey, rest => and_the_others true rest
      | Single, v :: rest => and_the_others (holds (bits_equal key v)) rest
      | Masked, v :: mask :: rest =>
          and_the_others (holds (is_zero (bits_and (bits_xor key v) mask))) rest
      | Range, low :: high :: rest =>
          and_the_others (negb (holds (less_than key low) || holds (less_than high key))) rest
      | _, _ => None
      end
  | _, _ => Some true
  end.

Definition in_product (keys : list value) (forms : list set_form) (operands : list value) :=
  let? key_bits := traverse as_key keys in
  let? operand_bits := traverse as_key operands in
  in_sets key_bits forms operand_bits.

Definition is_default (k : keyset) := match k with Default => true | _ => false end.

Definition iteration_with (x : term) (v : value) (body rest : term) :=
  Iteration (Seq (Assign x (Val v)) body) rest.

(** The first iteration over a range, if it has one. Its last value may have no successor. *)
Definition range_iteration (x : term) (low high : bits) (body : term) : option term :=
  let successor := modular (fun n _ => Z.succ n) low low in
  let rest :=
    if Z.eqb (pattern low) (pattern high) then Skip
    else ForRange x (Val (VBits successor)) (Val (VBits high)) body in
  if holds (less_than high low) then None else Some (iteration_with x (VBits low) body rest).

Definition array_iteration (x : term) (f : form) (elements : list value) (from : nat)
    (body : term) :=
  let? v := nth_error elements from in
  Some (iteration_with x v body (ForEach x (Val (VComposite f elements)) (S from) body)).

Definition unrolled (condition update body : term) :=
  If condition (Iteration body (Seq update (For condition update body))) Skip.

Fixpoint case_for (v : value) (cases : list (list value * term)) : option term :=
  match cases with
  | [] => None
  | (labels, body) :: rest =>
      if existsb (fun label => holds (equals v label)) labels then Some body else case_for v rest
  end.

(** The element that [next] or [last] names. *)
Definition stack_element (p : property) (next : nat) (elements : list value) : option value :=
  match p, next with
  | Next, _ => nth_error elements next
  | Last, S previous => nth_error elements previous
  | _, _ => None
  end.

Definition names_element (p : property) := match p with Next | Last => true | _ => false end.

Section WithContext.
Context {program : context}.

Definition rejection (e : core_error) := Reject (error_code e).

(** Whether [keys] are in a set, if that is evaluated. *)
Definition contains (k : keyset) (keys : list value) : option bool :=
  match k with
  | Default => Some true
  | Product forms operands => let? vs := traverse value_of operands in in_product keys forms vs
  | ValueSet id => Some (in_value_set id keys)
  end.

Definition missed (keys : list value) (case : keyset * value) : option unit :=
  match contains (fst case) keys with Some false => Some tt | _ => None end.

Definition action_call (id : nat) (a : answer) : option term :=
  let? t := table_at id in
  let? action := nth_error (table_actions t) (chosen a) in
  Some (call_with action (data a)).

(** Runs an extern and copies its results out. *)
Definition call_extern (σ : memory) (id : nat) (args : list passed) : option (value * memory) :=
  let? (result, changed) := extern (history σ) (wires σ) id (map fst args) in
  let? σ' := write_all (logged σ (Called id (map fst args))) (combine changed (map snd args)) in
  Some (result, σ').

End WithContext.

(** The first value of an [out] parameter. Externs work in place, so they see the old bits. *)
Definition out_value (σ : memory) (f : callee) (τ : type) (p : term) : option value :=
  if is_extern f then let? old := read σ p in Some (forgotten old) else Some (uninitialised τ).

(** The right-hand side of a judgment. *)
Record ending := Ending { end_term : term; end_memory : memory; end_status : status }.

Notation "⟨ t , σ , s ⟩" := (Ending t σ s).
Notation "⟨ t , σ ⟩" := (Ending t σ Running).

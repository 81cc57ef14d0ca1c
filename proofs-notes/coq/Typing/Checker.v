(** A type checker. It is extracted too, to show which real programs type safety speaks of.
    It is sound (CheckerSoundness.v); it is not claimed to be complete. *)

From P4 Require Export Programs.

Definition type_eq_dec : forall a b : type, {a = b} + {a <> b}.
Proof.
  fix recur 1. decide equality; auto using Z.eq_dec, bool_dec, Nat.eq_dec.
  - apply (list_eq_dec recur).
  - decide equality.
Defined.

Definition types_eq_dec := list_eq_dec type_eq_dec.
Definition has_var (xs : list var) (x : var) := existsb (Z.eqb x) xs.
Definition all_among (xs ys : list var) := forallb (has_var ys) xs.

Notation "'require' condition 'in' rest" :=
  (if condition then rest else None) (at level 200, rest at level 200, only parsing).

Fixpoint value_suits (v : value) (τ : type) : bool :=
  let fix pairwise (parts : list value) (τs : list type) :=
    match parts, τs with
    | [], [] => true
    | part :: parts, τ :: τs => value_suits part τ && pairwise parts τs
    | _, _ => false
    end in
  match v, τ with
  | VVoid, TVoid | VBool _, TBool | VMember _ _, TEnum | VVarbit _ _, TVarbit _
  | VOpaque _, TOpaque => true
  | VBits b, TBits w s => Z.eqb (width b) w && Bool.eqb (signed b) s
  | VComposite f parts, _ => form_fits f τ && pairwise parts (part_types τ)
  | _, _ => false
  end.

Definition binary_result (class : operator_class) (a b : type) : option type :=
  match class, a, b with
  | Equality, _, _ => require type_eq_dec a b in Some TBool
  | Logic, TBool, TBool => Some TBool
  | Arithmetic, TBits _ _, _ => require type_eq_dec a b in Some a
  | Ordering, TBits _ _, _ => require type_eq_dec a b in Some TBool
  | Shift, TBits _ _, TBits _ _ => Some a
  | Joining, TBits w s, TBits w' _ => Some (TBits (w + w') s)
  | _, _, _ => None
  end.

Definition property_result (p : property) (τ : type) : option type :=
  match p, τ with
  | IsValid, _ => require has_validity τ in Some TBool
  | (Next | Last), TArray element _ => Some element
  | LastIndex, TArray _ _ => Some (TBits 32 false)
  | _, _ => None
  end.

Definition method_suits (m : method) (τ : type) : bool :=
  match m, τ with
  | SetValid fields, _ => if type_eq_dec τ (TRecord HeaderKind fields) then true else false
  | SetInvalid, _ => has_validity τ
  | (PushFront _ | PopFront _), TArray _ _ => true
  | _, _ => false
  end.

Section Checker.
Context {program : context} {declarations : signature}.

(** A constant carries no type, so it gets the first one of the program's that suits it. *)
Definition constant_type (v : value) := find (value_suits v) constant_types.

Definition may_go_to (Γ : env) (next : value) : bool :=
  match next with
  | VState parser (Named x) =>
      if state_at parser x then all_among (parser_needs parser) (shared Γ) else false
  | VState _ _ => true
  | _ => false
  end.

Definition parameter_types (r : option routine) (order : list nat) : option (list type) :=
  let? routine := r in
  let? xs := pick (params routine) order in
  require all_among (params routine) xs in Some (map var_type xs).

(** The types of the arguments and of the result, if [f] may be called from here. *)
Definition callee_type (ρ : role) (Γ : env) (f : callee) (order : list nat) :=
  match f with
  | Function id =>
      let? τs := parameter_types (function_at id) order in
      require all_among (function_needs id) (shared Γ) in
      require implb (function_exits id) (may_exit ρ) in Some (τs, function_result id)
  | Control id =>
      let? τs := parameter_types (block_at id) order in
      if state_at id 0 then None else require may_exit ρ in Some (τs, TVoid)
  | Parser id =>
      let? τs := parameter_types (block_at id) order in require state_at id 0 in Some (τs, TVoid)
  | Extern id => Some (extern_args id, extern_result id)
  end.

(** One level of an expression or an l-value, where [part] checks the next level. *)
Section Level.
Context (ρ : role) (Γ : env) (part : judgment -> term -> option sort).

Definition type_of (e : term) := match part Expr e with Some (Value τ) => Some τ | _ => None end.

Definition target_of (l : term) :=
  match part LValue l with Some (Target τ in_stack) => Some (τ, in_stack) | _ => None end.

Definition is_of_type (e : term) (τ : type) : bool :=
  match type_of e with Some τe => if type_eq_dec τe τ then true else false | None => false end.

Definition is_number (e : term) := match type_of e with Some (TBits _ _) => true | _ => false end.

Definition arg_type (a : arg) : option type :=
  match a with
  | InArg e => type_of e
  | OutArg τ l => let? (τl, _) := target_of l in require type_eq_dec τl τ in Some τ
  | InOutArg l => let? (τ, _) := target_of l in Some τ
  | Saved v None => constant_type v
  | Saved _ (Some _) => None
  end.

Definition case_suits (case : keyset * value) : bool :=
  may_go_to Γ (snd case) &&
  match fst case with
  | Product forms operands =>
      match traverse type_of operands with
      | Some τs => forallb is_scalar τs && Nat.eqb (length τs) (operand_count forms)
      | None => false
      end
  | _ => true
  end.

Definition expr_sort (t : term) : option sort :=
  let gives τ := Some (Value τ) in
  match t with
  | Val v => if may_go_to Γ v then Some NextState else let? τ := constant_type v in gives τ
  | Var x => require has_var (visible Γ) x in gives (var_type x)
  | Field e f =>
      match type_of e with
      | Some (TRecord _ τs) => let? τ := nth_error τs f in gives τ
      | _ => None
      end
  | Index τ a i =>
      match type_of a with
      | Some (TArray element _) => require type_eq_dec element τ in require is_number i in gives τ
      | _ => None
      end
  | Slice w a low => require is_number a in require is_number low in gives (TBits w false)
  | Property τ e p =>
      let? τe := type_of e in let? result := property_result p τe in
      require type_eq_dec result τ in gives τ
  | Unary op e => let? τ := type_of e in require unary_fits op τ in gives τ
  | Binary op a b =>
      let? τa := type_of a in let? τb := type_of b in
      let? τ := binary_result (class_of op) τa τb in gives τ
  | Ternary c a b =>
      require is_of_type c TBool in let? τ := type_of a in require is_of_type b τ in gives τ
  | Cast τ e => let? τe := type_of e in require is_scalar τe in require is_cast_target τ in gives τ
  | Composite τ order parts =>
      let? τs := traverse type_of parts in let? fields := pick τs order in
      require types_eq_dec fields (part_types τ) in require form_fits (full_form τ) τ in gives τ
  | Call τ f order args =>
      let? τs := traverse arg_type args in let? (expected, result) := callee_type ρ Γ f order in
      require types_eq_dec expected τs in require type_eq_dec result τ in gives τ
  | ApplyTable id =>
      require table_at id in require all_among (table_needs id) (shared Γ) in
      require may_exit ρ in gives apply_result
  | Lookahead τ => gives τ
  | PacketLength => gives (TBits 32 false)
  | Select keys cases =>
      let? τs := traverse type_of keys in
      require forallb is_scalar τs in require forallb case_suits cases in Some NextState
  | _ => None
  end.

Definition lvalue_sort (t : term) : option sort :=
  match t with
  | Var x => require has_var (visible Γ) x in Some (Target (var_type x) false)
  | Field l f =>
      match target_of l with
      | Some (TRecord _ τs, in_stack) => let? τ := nth_error τs f in Some (Target τ in_stack)
      | _ => None
      end
  | Index τ l i =>
      match target_of l with
      | Some (TArray element _, _) =>
          require type_eq_dec element τ in require is_number i in Some (Target τ true)
      | _ => None
      end
  | Slice w l low =>
      match target_of l with
      | Some (TBits _ _, _) => require is_number low in Some (Target (TBits w false) false)
      | _ => None
      end
  | Property τ l Next =>
      match target_of l with
      | Some (TArray element _, _) => require type_eq_dec element τ in Some (Target τ true)
      | _ => None
      end
  | _ => None
  end.

(** For a statement with no other in it: whether it may complete. *)
Definition simple_statement (t : term) : option bool :=
  match t with
  | Skip => Some true
  | Assign l e => let? (τ, _) := target_of l in require is_of_type e τ in Some true
  | Discard e | Emit e => let? _ := type_of e in Some true
  | OpAssign op l e =>
      let? (τ, _) := target_of l in let? τe := type_of e in
      let? result := binary_result (class_of op) τ τe in require type_eq_dec result τ in Some true
  | Method l m => let? (τ, _) := target_of l in require method_suits m τ in Some true
  | Break | Continue => require in_loop ρ in Some false
  | Return e => let? τ := returns ρ in require is_of_type e τ in Some false
  | Exit => require may_exit ρ in Some false
  | Extract τ (Some l) e advances =>
      let? (τl, in_stack) := target_of l in
      require type_eq_dec τl τ in require is_number e in require implb advances in_stack in
      Some true
  | Extract _ None e _ | Advance e => require is_number e in Some true
  | Verify c e => require is_of_type c TBool in require is_of_type e TEnum in Some true
  | Transition e =>
      match part Expr e with Some NextState => require in_parser ρ in Some false | _ => None end
  | _ => None
  end.

End Level.

(** [depth] bounds how deeply terms are nested. *)
Fixpoint sort_of (depth : nat) (ρ : role) (Γ : env) (j : judgment) (t : term) : option sort :=
  match depth, j with
  | S less, Expr => expr_sort ρ Γ (sort_of less ρ Γ) t
  | S less, LValue => lvalue_sort Γ (sort_of less ρ Γ) t
  | _, _ => None
  end.

(** For a branch or the body of a loop, which must declare nothing: whether it may complete. *)
Definition closed (checked : option (list var * bool)) : option bool :=
  match checked with Some ([], c) => Some c | _ => None end.

Definition loop_variable (Γ : env) (x : term) : option type :=
  match x with Var x => require has_var (visible Γ) x in Some (var_type x) | _ => None end.

(** The variables that a statement declares, and whether it may complete. *)
Fixpoint statement_sort (depth : nat) (ρ : role) (Γ : env) (t : term) : option (list var * bool) :=
  match depth with
  | O => None
  | S less =>
      let part := sort_of less ρ Γ in
      let branch s := closed (statement_sort less ρ Γ s) in
      let loops body :=
        let? _ := closed (statement_sort less (looping ρ) Γ body) in Some ([], true) in
      match t with
      | Decl x τ => require type_eq_dec τ (var_type x) in Some ([x], true)
      | Seq first rest =>
          let? (xs, c1) := statement_sort less ρ Γ first in
          let? (ys, c2) := statement_sort less ρ (with_vars xs Γ) rest in Some (ys ++ xs, c1 && c2)
      | Block body => let? (_, c) := statement_sort less ρ (nested Γ) body in Some ([], c)
      | If e yes no =>
          require is_of_type part e TBool in
          let? c1 := branch yes in let? c2 := branch no in Some ([], c1 || c2)
      | Switch e cases default =>
          let? _ := type_of part e in let? c := branch default in
          let? cs := traverse (fun case => branch (snd case)) cases in
          Some ([], c || existsb (fun c => c) cs)
      | For e update body =>
          require is_of_type part e TBool in let? _ := branch update in loops body
      | ForRange x low high body =>
          match loop_variable Γ x with
          | Some (TBits w s) =>
              require is_of_type part low (TBits w s) in
              require is_of_type part high (TBits w s) in loops body
          | _ => None
          end
      | ForEach x array _ body =>
          match loop_variable Γ x, type_of part array with
          | Some τ, Some (TArray element _) => require type_eq_dec element τ in loops body
          | _, _ => None
          end
      | _ => let? c := simple_statement ρ part t in Some ([], c)
      end
  end.

Context (depth : nat).

Definition body_checks (τ : type) (exits : bool) (Γ : env) (body : term) : bool :=
  match statement_sort depth (callee_role τ exits) Γ body with
  | Some (_, c) => implb c (is_void τ)
  | None => false
  end.

Definition state_checks (Γ : env) (body : term) : bool :=
  if statement_sort depth parser_role Γ body then negb (is_skip body) else false.

Definition function_checks (id : nat) (r : routine) :=
  body_checks (function_result id) (function_exits id) (Env (function_needs id) [params r])
    (body r).

Definition block_checks (id : nat) (block : routine * list term) :=
  let (r, states) := block in
  match states with
  | [] => body_checks TVoid true (Env (params r) []) (body r)
  | _ =>
      state_checks (Env (params r) []) (body r) &&
      forallb (state_checks (Env (parser_needs id) [])) states
  end.

Definition action_checks (id n : nat) (a : action) : bool :=
  let ρ := callee_role apply_result true in
  let Γ := Env (table_needs id) [[]] in
  match traverse (arg_type (sort_of depth ρ Γ)) (bound a),
        callee_type ρ Γ (Function (action_function a)) (action_order a) with
  | Some τs, Some (expected, TVoid) =>
      if types_eq_dec expected (τs ++ action_data id n) then true else false
  | _, _ => false
  end.

Fixpoint all_from {A} (position : nat) (checks : nat -> A -> bool) (items : list A) : bool :=
  match items with
  | [] => true
  | item :: rest => checks position item && all_from (S position) checks rest
  end.

Definition table_checks (id : nat) (t : table) : bool :=
  let part := sort_of depth (callee_role apply_result true) (Env (table_needs id) [[]]) in
  if traverse (type_of part) (table_keys t) then all_from 0 (action_checks id) (table_actions t)
  else false.

(** The architecture's call [e] of a block, on the variables [γ]. *)
Definition start_checks (e : term) (γ : scope) : bool :=
  is_of_type (sort_of depth architecture (Env (map fst γ) [])) e TVoid &&
  forallb (fun binding => value_suits (snd binding) (var_type (fst binding))) γ.

End Checker.

(** A program as finite lists. A block comes with its states. *)
Record listing := Listing {
  functions : list routine;
  blocks : list (routine * list term);
  tables : list table
}.

Definition context_of (l : listing) errors control_plane value_sets externs : context := {|
  function_at := nth_error (functions l);
  block_at id := option_map fst (nth_error (blocks l) id);
  state_at id x := let? (_, states) := nth_error (blocks l) id in nth_error states x;
  table_at := nth_error (tables l);
  error_code := errors;
  ctrl := control_plane;
  in_value_set := value_sets;
  extern := externs
|}.

Definition program_checks {program : context} {declarations : signature} (depth : nat)
    (l : listing) :=
  all_from 0 (function_checks depth) (functions l) &&
  all_from 0 (block_checks depth) (blocks l) &&
  all_from 0 (table_checks depth) (tables l).

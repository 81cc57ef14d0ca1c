(** The type system of terms at rest: programs as written, and what evaluation makes of them
    short of a block or a call in progress. *)

From P4 Require Export ValueTypes.

(** The declarations of a program. [needs] are the variables of γ_G that a body uses. *)
Class signature := {
  var_type : var -> type;
  function_result : nat -> type;
  function_needs : nat -> list var;
  function_exits : nat -> bool;
  parser_needs : nat -> list var;
  table_needs : nat -> list var;
  action_data : nat -> nat -> list type;
  (* For each call of an extern, its arguments as they are written. *)
  extern_args : nat -> list type;
  extern_result : nat -> type;
  constant_types : list type (* a hint for the type checker; the rules below ignore it *)
}.

(** The variables that are certainly in γ_G, and in each other scope of the frame. *)
Record env := Env { shared : list var; scoped : list (list var) }.

Definition visible (Γ : env) := concat (scoped Γ) ++ shared Γ.
Definition nested (Γ : env) := Env (shared Γ) ([] :: scoped Γ).

Definition with_var (x : var) (Γ : env) :=
  match scoped Γ with
  | [] => Env (x :: shared Γ) []
  | top :: rest => Env (shared Γ) ((x :: top) :: rest)
  end.

Definition with_vars (xs : list var) (Γ : env) := fold_right with_var Γ xs.

(** The early ends that the enclosing constructs can handle. Any of them handles Reject. *)
Record role := Role { returns : option type; may_exit : bool; in_parser : bool; in_loop : bool }.

Definition architecture := Role None true false false.
Definition parser_role := Role None false true false.
Definition callee_role (τ : type) (exits : bool) := Role (Some τ) exits false false.
Definition looping (ρ : role) := Role (returns ρ) (may_exit ρ) (in_parser ρ) true.

Inductive sort :=
| Value (τ : type)
| Target (τ : type) (in_stack : bool) (* an l-value *)
| NextState
| Statement (after : env) (may_complete : bool).

Inductive operator_class := Arithmetic | Shift | Joining | Ordering | Equality | Logic.

Definition class_of (op : binary_op) :=
  match op with
  | ShiftLeft | ShiftRight => Shift
  | Concat => Joining
  | Less | LessEq | Greater | GreaterEq => Ordering
  | Equal | Unequal => Equality
  | And | Or => Logic
  | _ => Arithmetic
  end.

Inductive binary_type : operator_class -> type -> type -> type -> Prop :=
| arithmetic_type w s : binary_type Arithmetic (TBits w s) (TBits w s) (TBits w s)
| shift_type w s w' s' : binary_type Shift (TBits w s) (TBits w' s') (TBits w s)
| joining_type w s w' s' : binary_type Joining (TBits w s) (TBits w' s') (TBits (w + w') s)
| ordering_type w s : binary_type Ordering (TBits w s) (TBits w s) TBool
| equality_type τ : binary_type Equality τ τ TBool
| logic_type : binary_type Logic TBool TBool TBool.

Definition unary_fits (op : unary_op) (τ : type) :=
  match op, τ with Not, TBool | (Complement | Negate | Plus), TBits _ _ => true | _, _ => false end.

Definition is_cast_target (τ : type) := match τ with TBool | TBits _ _ => true | _ => false end.

Inductive property_type : property -> type -> type -> Prop :=
| is_valid_type τ : has_validity τ = true -> property_type IsValid τ TBool
| next_type τ size : property_type Next (TArray τ size) τ
| last_type τ size : property_type Last (TArray τ size) τ
| last_index_type τ size : property_type LastIndex (TArray τ size) (TBits 32 false).

Inductive method_type : method -> type -> Prop :=
| set_valid_type fields : method_type (SetValid fields) (TRecord HeaderKind fields)
| set_invalid_type τ : has_validity τ = true -> method_type SetInvalid τ
| push_front_type n τ size : method_type (PushFront n) (TArray τ size)
| pop_front_type n τ size : method_type (PopFront n) (TArray τ size).

Section Terms.
Context {program : context} {declarations : signature}.

(** An evaluated l-value. *)
Inductive place (Γ : env) : term -> type -> bool -> Prop :=
| var_place x : In x (visible Γ) -> place Γ (Var x) (var_type x) false
| field_place p kind τs f τ in_stack :
    place Γ p (TRecord kind τs) in_stack -> nth_error τs f = Some τ ->
    place Γ (Field p f) τ in_stack
| index_place p τ size in_stack i :
    place Γ p (TArray τ size) in_stack -> place Γ (Index τ p (Val (VBits i))) τ true
| slice_place p whole s in_stack w low :
    place Γ p (TBits whole s) in_stack ->
    place Γ (Slice w p (Val (VBits low))) (TBits w false) false.

Definition can_go_to (Γ : env) (next : value) : Prop :=
  match next with
  | VState parser (Named x) => state_at parser x <> None /\ incl (parser_needs parser) (shared Γ)
  | VState _ _ => True
  | _ => False
  end.

(** [order] names every parameter of [r], and [τs] are their types in that order. *)
Definition takes (r : option routine) (order : list nat) (τs : list type) : Prop :=
  exists routine xs, r = Some routine /\ pick (params routine) order = Some xs /\
    incl (params routine) xs /\ τs = map var_type xs.

Definition callable (ρ : role) (Γ : env) (f : callee) order (τs : list type) (τ : type) : Prop :=
  match f with
  | Function id =>
      takes (function_at id) order τs /\ τ = function_result id /\
      incl (function_needs id) (shared Γ) /\ (function_exits id = true -> may_exit ρ = true)
  | Control id =>
      takes (block_at id) order τs /\ τ = TVoid /\ state_at id 0 = None /\ may_exit ρ = true
  | Parser id => takes (block_at id) order τs /\ τ = TVoid /\ state_at id 0 <> None
  | Extern id => τs = extern_args id /\ τ = extern_result id
  end.

Inductive typed : role -> env -> term -> sort -> Prop :=
| t_value ρ Γ v τ : has_type v τ -> typed ρ Γ (Val v) (Value τ)
| t_var ρ Γ x : In x (visible Γ) -> typed ρ Γ (Var x) (Value (var_type x))
| t_field ρ Γ e kind τs f τ :
    typed ρ Γ e (Value (TRecord kind τs)) -> nth_error τs f = Some τ ->
    typed ρ Γ (Field e f) (Value τ)
| t_index ρ Γ a i τ size w s :
    typed ρ Γ a (Value (TArray τ size)) -> typed ρ Γ i (Value (TBits w s)) ->
    typed ρ Γ (Index τ a i) (Value τ)
| t_slice ρ Γ a low w w1 s1 w2 s2 :
    typed ρ Γ a (Value (TBits w1 s1)) -> typed ρ Γ low (Value (TBits w2 s2)) ->
    typed ρ Γ (Slice w a low) (Value (TBits w false))
| t_property ρ Γ e p τe τ :
    typed ρ Γ e (Value τe) -> property_type p τe τ -> typed ρ Γ (Property τ e p) (Value τ)
| t_unary ρ Γ op e τ :
    typed ρ Γ e (Value τ) -> unary_fits op τ = true -> typed ρ Γ (Unary op e) (Value τ)
| t_binary ρ Γ op a b τa τb τ :
    typed ρ Γ a (Value τa) -> typed ρ Γ b (Value τb) -> binary_type (class_of op) τa τb τ ->
    typed ρ Γ (Binary op a b) (Value τ)
| t_ternary ρ Γ c a b τ :
    typed ρ Γ c (Value TBool) -> typed ρ Γ a (Value τ) -> typed ρ Γ b (Value τ) ->
    typed ρ Γ (Ternary c a b) (Value τ)
| t_cast ρ Γ e τe τ :
    typed ρ Γ e (Value τe) -> is_scalar τe = true -> is_cast_target τ = true ->
    typed ρ Γ (Cast τ e) (Value τ)
| t_composite ρ Γ τ order parts τs :
    all_typed ρ Γ parts τs -> pick τs order = Some (part_types τ) ->
    form_fits (full_form τ) τ = true ->
    typed ρ Γ (Composite τ order parts) (Value τ)
| t_call ρ Γ τ f order args τs :
    args_typed ρ Γ args τs -> callable ρ Γ f order τs τ ->
    typed ρ Γ (Call τ f order args) (Value τ)
| t_apply_table ρ Γ id :
    table_at id <> None -> incl (table_needs id) (shared Γ) -> may_exit ρ = true ->
    typed ρ Γ (ApplyTable id) (Value apply_result)
| t_lookahead ρ Γ τ : typed ρ Γ (Lookahead τ) (Value τ)
| t_packet_length ρ Γ : typed ρ Γ PacketLength (Value (TBits 32 false))

| t_state ρ Γ next : can_go_to Γ next -> typed ρ Γ (Val next) NextState
| t_select ρ Γ keys τs cases :
    all_typed ρ Γ keys τs -> forallb is_scalar τs = true -> cases_typed ρ Γ cases ->
    typed ρ Γ (Select keys cases) NextState

| t_var_target ρ Γ x : In x (visible Γ) -> typed ρ Γ (Var x) (Target (var_type x) false)
| t_field_target ρ Γ l kind τs f τ in_stack :
    typed ρ Γ l (Target (TRecord kind τs) in_stack) -> nth_error τs f = Some τ ->
    typed ρ Γ (Field l f) (Target τ in_stack)
| t_index_target ρ Γ l i τ size in_stack w s :
    typed ρ Γ l (Target (TArray τ size) in_stack) -> typed ρ Γ i (Value (TBits w s)) ->
    typed ρ Γ (Index τ l i) (Target τ true)
| t_slice_target ρ Γ l low w w1 s1 in_stack w2 s2 :
    typed ρ Γ l (Target (TBits w1 s1) in_stack) -> typed ρ Γ low (Value (TBits w2 s2)) ->
    typed ρ Γ (Slice w l low) (Target (TBits w false) false)
| t_next_target ρ Γ l τ size in_stack :
    typed ρ Γ l (Target (TArray τ size) in_stack) -> typed ρ Γ (Property τ l Next) (Target τ true)

| t_skip ρ Γ : typed ρ Γ Skip (Statement Γ true)
| t_decl ρ Γ x : typed ρ Γ (Decl x (var_type x)) (Statement (with_var x Γ) true)
| t_assign ρ Γ l e τ in_stack :
    typed ρ Γ l (Target τ in_stack) -> typed ρ Γ e (Value τ) ->
    typed ρ Γ (Assign l e) (Statement Γ true)
| t_discard ρ Γ e τ : typed ρ Γ e (Value τ) -> typed ρ Γ (Discard e) (Statement Γ true)
| t_op_assign ρ Γ op l e τ τe in_stack :
    typed ρ Γ l (Target τ in_stack) -> typed ρ Γ e (Value τe) -> binary_type (class_of op) τ τe τ ->
    typed ρ Γ (OpAssign op l e) (Statement Γ true)
| t_method ρ Γ l m τ in_stack :
    typed ρ Γ l (Target τ in_stack) -> method_type m τ -> typed ρ Γ (Method l m) (Statement Γ true)
| t_seq ρ Γ first rest Γ1 c1 Γ2 c2 :
    typed ρ Γ first (Statement Γ1 c1) -> typed ρ Γ1 rest (Statement Γ2 c2) ->
    typed ρ Γ (Seq first rest) (Statement Γ2 (c1 && c2))
| t_block ρ Γ body Γ' c :
    typed ρ (nested Γ) body (Statement Γ' c) -> typed ρ Γ (Block body) (Statement Γ c)
| t_if ρ Γ e yes no c :
    typed ρ Γ e (Value TBool) -> typed ρ Γ yes (Statement Γ c) -> typed ρ Γ no (Statement Γ c) ->
    typed ρ Γ (If e yes no) (Statement Γ c)
| t_switch ρ Γ e τ cases default c :
    typed ρ Γ e (Value τ) -> typed ρ Γ default (Statement Γ c) ->
    (forall case, In case cases -> typed ρ Γ (snd case) (Statement Γ c)) ->
    typed ρ Γ (Switch e cases default) (Statement Γ c)
| t_for ρ Γ e update body :
    typed ρ Γ e (Value TBool) -> typed ρ Γ update (Statement Γ true) ->
    typed (looping ρ) Γ body (Statement Γ true) ->
    typed ρ Γ (For e update body) (Statement Γ true)
| t_for_range ρ Γ x low high body w s :
    typed ρ Γ low (Value (TBits w s)) -> typed ρ Γ high (Value (TBits w s)) ->
    place Γ x (TBits w s) false -> typed (looping ρ) Γ body (Statement Γ true) ->
    typed ρ Γ (ForRange x low high body) (Statement Γ true)
| t_for_each ρ Γ x array from body τ size :
    typed ρ Γ array (Value (TArray τ size)) ->
    place Γ x τ false -> typed (looping ρ) Γ body (Statement Γ true) ->
    typed ρ Γ (ForEach x array from body) (Statement Γ true)
| t_iteration ρ Γ body rest :
    typed (looping ρ) Γ body (Statement Γ true) -> typed ρ Γ rest (Statement Γ true) ->
    typed ρ Γ (Iteration body rest) (Statement Γ true)
| t_break ρ Γ : in_loop ρ = true -> typed ρ Γ Break (Statement Γ false)
| t_continue ρ Γ : in_loop ρ = true -> typed ρ Γ Continue (Statement Γ false)
| t_return ρ Γ e τ :
    typed ρ Γ e (Value τ) -> returns ρ = Some τ -> typed ρ Γ (Return e) (Statement Γ false)
| t_exit ρ Γ : may_exit ρ = true -> typed ρ Γ Exit (Statement Γ false)
| t_apply Γ id keys τs :
    all_typed (callee_role apply_result true) Γ keys τs ->
    table_at id <> None -> incl (table_needs id) (shared Γ) -> scoped Γ = [[]] ->
    typed (callee_role apply_result true) Γ (Apply id keys) (Statement Γ false)
| t_extract ρ Γ τ l in_stack e w s advances :
    typed ρ Γ l (Target τ in_stack) -> typed ρ Γ e (Value (TBits w s)) ->
    (advances = true -> in_stack = true) ->
    typed ρ Γ (Extract τ (Some l) e advances) (Statement Γ true)
| t_extract_nowhere ρ Γ τ e w s advances :
    typed ρ Γ e (Value (TBits w s)) -> typed ρ Γ (Extract τ None e advances) (Statement Γ true)
| t_advance ρ Γ e w s : typed ρ Γ e (Value (TBits w s)) -> typed ρ Γ (Advance e) (Statement Γ true)
| t_emit ρ Γ e τ : typed ρ Γ e (Value τ) -> typed ρ Γ (Emit e) (Statement Γ true)
| t_verify ρ Γ c error :
    typed ρ Γ c (Value TBool) -> typed ρ Γ error (Value TEnum) ->
    typed ρ Γ (Verify c error) (Statement Γ true)
| t_transition ρ Γ e :
    typed ρ Γ e NextState -> in_parser ρ = true -> typed ρ Γ (Transition e) (Statement Γ false)
| t_may_complete ρ Γ s Γ' c : typed ρ Γ s (Statement Γ' c) -> typed ρ Γ s (Statement Γ' true)

with all_typed : role -> env -> list term -> list type -> Prop :=
| no_parts ρ Γ : all_typed ρ Γ [] []
| more_parts ρ Γ e τ es τs :
    typed ρ Γ e (Value τ) -> all_typed ρ Γ es τs -> all_typed ρ Γ (e :: es) (τ :: τs)

with args_typed : role -> env -> list arg -> list type -> Prop :=
| no_args ρ Γ : args_typed ρ Γ [] []
| in_arg ρ Γ e τ args τs :
    typed ρ Γ e (Value τ) -> args_typed ρ Γ args τs -> args_typed ρ Γ (InArg e :: args) (τ :: τs)
| out_arg ρ Γ l τ in_stack args τs :
    typed ρ Γ l (Target τ in_stack) -> args_typed ρ Γ args τs ->
    args_typed ρ Γ (OutArg τ l :: args) (τ :: τs)
| inout_arg ρ Γ l τ in_stack args τs :
    typed ρ Γ l (Target τ in_stack) -> args_typed ρ Γ args τs ->
    args_typed ρ Γ (InOutArg l :: args) (τ :: τs)
| saved_arg ρ Γ v target τ args τs :
    has_type v τ -> (forall p, target = Some p -> exists in_stack, place Γ p τ in_stack) ->
    args_typed ρ Γ args τs -> args_typed ρ Γ (Saved v target :: args) (τ :: τs)

with cases_typed : role -> env -> list (keyset * value) -> Prop :=
| no_cases ρ Γ : cases_typed ρ Γ []
| default_case ρ Γ next cases :
    can_go_to Γ next -> cases_typed ρ Γ cases -> cases_typed ρ Γ ((Default, next) :: cases)
| value_set_case ρ Γ id next cases :
    can_go_to Γ next -> cases_typed ρ Γ cases -> cases_typed ρ Γ ((ValueSet id, next) :: cases)
| product_case ρ Γ forms operands τs next cases :
    all_typed ρ Γ operands τs -> forallb is_scalar τs = true -> length τs = operand_count forms ->
    can_go_to Γ next -> cases_typed ρ Γ cases ->
    cases_typed ρ Γ ((Product forms operands, next) :: cases).

Scheme typed_induction := Minimality for typed Sort Prop
with all_typed_induction := Minimality for all_typed Sort Prop
with args_typed_induction := Minimality for args_typed Sort Prop
with cases_typed_induction := Minimality for cases_typed Sort Prop.

End Terms.

#[export] Hint Constructors place typed all_typed args_typed cases_typed : typing.
#[export] Remove Hints t_may_complete : typing.

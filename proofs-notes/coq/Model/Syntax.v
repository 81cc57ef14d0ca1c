(** The terms that steps rewrite. After semantics/src/syntax.rs.

    Expressions and statements share one type; the judgments and the type system tell them
    apart. A term carries a type only where a rule needs one. *)

From P4 Require Export Packets.

(** The front end gives each variable its own number. *)
Definition var := Z.

Inductive unary_op := Not | Complement | Negate | Plus.

Inductive binary_op :=
| Add | Sub | Mul | Div | Mod | SaturatingAdd | SaturatingSub | ShiftLeft | ShiftRight
| BitAnd | BitOr | BitXor | Concat | Less | LessEq | Greater | GreaterEq | Equal | Unequal
| And | Or.

Inductive property := IsValid | Next | Last | LastIndex.
Inductive method :=
| SetValid (fields : list type)
| SetInvalid
| PushFront (n : nat)
| PopFront (n : nat).
Inductive callee :=
| Function (id : nat)
| Control (id : nat)
| Parser (id : nat)
| Extern (id : nat).

(** [_], [v], [v &&& mask] and [low .. high]. *)
Inductive set_form := AnyKey | Single | Masked | Range.

Inductive term :=
(* Expressions. The first five are also l-values, with [Next] as the only property. *)
| Var (x : var)
| Field (record : term) (position : nat)
| Index (element : type) (array index : term)
| Slice (w : Z) (whole low : term)
| Property (τ : type) (subject : term) (p : property)
| Val (v : value)
| Unary (op : unary_op) (operand : term)
| Binary (op : binary_op) (a b : term)
| Ternary (condition a b : term)
| Cast (τ : type) (operand : term)
| Composite (τ : type) (order : list nat) (parts : list term) (* field i is part [order i] *)
| Call (τ : type) (f : callee) (order : list nat) (args : list arg) (* arg i is for [order i] *)
| Exec (τ : type) (body : term)
| ExecParser (body : term)
| ApplyTable (table : nat)
| Select (keys : list term) (cases : list (keyset * value))
| Lookahead (τ : type)
| PacketLength
(* Statements. *)
| Skip
| Decl (x : var) (τ : type)
| Assign (target source : term)
| Discard (source : term) (* null := e *)
| OpAssign (op : binary_op) (target source : term)
| Seq (first rest : term)
| Block (body : term)
| InBlock (body : term)
| If (condition yes no : term)
| Switch (subject : term) (cases : list (list value * term)) (default : term)
| Return (result : term)
| Exit
| Method (target : term) (m : method)
| Extract (τ : type) (target : option term) (varbit_width : term) (advances_stack : bool)
| Advance (amount : term)
| Emit (headers : term)
| Verify (condition error : term)
| Transition (next : term)
| Apply (table : nat) (keys : list term)
| For (condition update body : term)
| ForRange (x low high body : term)
| ForEach (x array : term) (from : nat) (body : term)
| Iteration (body rest : term)
| Break
| Continue

with arg :=
| InArg (e : term)
| OutArg (τ : type) (target : term)
| InOutArg (target : term)
| Saved (v : value) (target : option term) (* after copy-in *)

with keyset :=
| Default
| Product (forms : list set_form) (operands : list term)
| ValueSet (id : nat).

Definition value_of (t : term) := match t with Val v => Some v | _ => None end.
Definition is_value (t : term) := match t with Val _ => true | _ => false end.
Definition is_skip (t : term) := match t with Skip => true | _ => false end.
Definition is_void (τ : type) := match τ with TVoid => true | _ => false end.
Definition is_extern (f : callee) := match f with Extern _ => true | _ => false end.
Definition short_circuits (op : binary_op) := match op with And | Or => true | _ => false end.

(** An l-value with nothing left to evaluate. *)
Fixpoint is_place (t : term) : bool :=
  match t with
  | Var _ => true
  | Field base _ => is_place base
  | Index _ base position | Slice _ base position => is_place base && is_value position
  | _ => false
  end.

Definition is_target (target : option term) :=
  match target with Some p => is_place p | None => true end.

(** An evaluated argument: the parameter's first value, and the place to copy out to. *)
Definition passed : Type := value * option term.

Definition ready (a : arg) : option passed :=
  match a with
  | InArg e => let? v := value_of e in Some (v, None)
  | Saved v target => Some (v, target)
  | _ => None
  end.

(** The arrows ⇝, ⇝ₗ, → and ⟶. A parser's final step is a ⟶ that ends in Accept or Reject. *)
Inductive judgment := Expr | LValue | Stmt | Pars.

(** Whether [t] has got as far as the judgment takes it. *)
Definition final (j : judgment) (t : term) :=
  match j with
  | Expr => is_value t
  | LValue => is_place t
  | Stmt => is_skip t
  | Pars => false
  end.

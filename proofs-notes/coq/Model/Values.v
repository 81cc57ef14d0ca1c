(** Types and values. After lang/src/types.rs and semantics/src/value/mod.rs. *)

From P4 Require Export Bits.

(** A tuple is a struct. *)
Inductive record_kind := StructKind | HeaderKind | UnionKind.

Inductive type :=
| TVoid
| TBool
| TBits (w : Z) (s : bool)
| TVarbit (max_width : Z)
| TEnum (* any enum, or [error] *)
| TRecord (kind : record_kind) (fields : list type)
| TArray (element : type) (size : nat)
| TOpaque. (* an extern object, a string or an [int]: only externs look inside *)

(** What a composite value holds beside its parts. *)
Inductive form :=
| Struct
| Header (valid : truth)
| Union
| Stack (next_index : nat) (next_is_open : bool).

Inductive next_state := Named (state : nat) | ToAccept | ToReject.

Inductive value :=
| VVoid
| VBool (t : truth)
| VBits (b : bits)
| VMember (index : Z) (open : bool)
| VVarbit (contents : bits) (width_is_open : bool)
| VComposite (f : form) (parts : list value)
| VOpaque (identity : Z)
| VState (parser : nat) (next : next_state).

Definition record_form (kind : record_kind) (valid : bool) :=
  match kind with
  | StructKind => Struct
  | HeaderKind => Header (known valid)
  | UnionKind => Union
  end.

(** The form of a [τ] that has been given all its parts. *)
Definition full_form (τ : type) :=
  match τ with
  | TRecord kind _ => record_form kind true
  | TArray _ size => Stack size false
  | _ => Struct
  end.

(** The paper's [?]. *)
Fixpoint uninitialised (τ : type) : value :=
  match τ with
  | TVoid => VVoid
  | TBool => VBool (Truth false true)
  | TBits w s => VBits (Bits 0 (Z.ones w) w s)
  | TVarbit _ => VVarbit no_bits true
  | TEnum => VMember 0 true
  | TRecord kind fields => VComposite (record_form kind false) (map uninitialised fields)
  | TArray element size => VComposite (Stack 0 false) (repeat (uninitialised element) size)
  | TOpaque => VOpaque 0
  end.

Definition forgotten_form (f : form) :=
  match f with
  | Header valid => Header (doubted valid)
  | Stack next _ => Stack next true
  | _ => f
  end.

(** The same bits, all of them unspecified. *)
Fixpoint forgotten (v : value) : value :=
  match v with
  | VBool t => VBool (doubted t)
  | VBits b => VBits (forget_bits_if true b)
  | VMember index _ => VMember index true
  | VVarbit contents _ => VVarbit (forget_bits_if true contents) true
  | VComposite f parts => VComposite (forgotten_form f) (map forgotten parts)
  | _ => v
  end.

Definition forgotten_if (condition : bool) (v : value) := if condition then forgotten v else v.

(** What an index out of range reads. *)
Definition missing (τ : type) := forgotten (uninitialised τ).

Fixpoint invalidated (v : value) : value :=
  match v with
  | VComposite (Header _) fields => VComposite (Header (known false)) (map forgotten fields)
  | VComposite Union headers => VComposite Union (map invalidated headers)
  | _ => forgotten v
  end.

(** What is written to an invalid header is unspecified. *)
Definition with_part (f : form) (parts : list value) (position : nat) (part : value) :=
  let is_lost :=
    match f with
    | Header valid => negb (holds valid) || doubtful valid
    | _ => false
    end in
  VComposite f (replace parts position (forgotten_if is_lost part)).

Definition header_validity (v : value) :=
  match v with VComposite (Header valid) _ => Some valid | _ => None end.

Definition validity (v : value) : option truth :=
  match v with
  | VComposite Union headers =>
      let? each := traverse header_validity headers in
      Some (fold_left truth_or each (known false))
  | _ => header_validity v
  end.

(** The bits that a scalar is matched by. *)
Definition as_key (v : value) : option bits :=
  match v with
  | VBits b => Some b
  | VBool t => Some (bits_of_truth t)
  | VMember index open => Some (forget_bits_if open (bit32 index))
  | _ => None
  end.

Definition cast (τ : type) (v : value) : option value :=
  let? b := as_key v in
  match τ with
  | TBool => Some (VBool (lowest b))
  | TBits w s => Some (VBits (rearranged b w s (fun n => n)))
  | _ => None
  end.

(** P4's [==], on two values of one type. *)
Fixpoint equals (a b : value) : truth :=
  let fix pairwise (lefts rights : list value) :=
    match lefts, rights with
    | l :: lefts, r :: rights => truth_and (equals l r) (pairwise lefts rights)
    | _, _ => known true
    end in
  match a, b with
  | VComposite (Header p) lefts, VComposite (Header q) rights =>
      truth_or (truth_and (truth_not p) (truth_not q))
        (truth_and (truth_and p q) (pairwise lefts rights))
  | VComposite _ lefts, VComposite _ rights => pairwise lefts rights
  | VVarbit x x_open, VVarbit y y_open =>
      let same := if Z.eqb (width x) (width y) then bits_equal x y else known false in
      if x_open || y_open then doubted same else same
  | VOpaque x, VOpaque y => known (Z.eqb x y)
  | VVoid, VVoid => known true
  | _, _ =>
      match as_key a, as_key b with
      | Some x, Some y => bits_equal x y
      | _, _ => known false
      end
  end.

(** A header after [setValid()]. [fields] are its field types. *)
Definition validated (fields : list type) (valid : truth) (old : list value) :=
  VComposite (Header (known true)) (if holds valid then old else map uninitialised fields).

Definition pushed (count next : nat) (open : bool) (elements : list value) :=
  let kept := length elements - count in
  VComposite (Stack (Nat.min (next + count) (length elements)) open)
    (map invalidated (skipn kept elements) ++ firstn kept elements).

Definition popped (count next : nat) (open : bool) (elements : list value) :=
  VComposite (Stack (next - count) open)
    (skipn count elements ++ map invalidated (firstn count elements)).

Definition last_index (next : nat) (open : bool) :=
  VBits (forget_bits_if (open || Nat.eqb next 0) (bit32 (Z.of_nat next - 1))).

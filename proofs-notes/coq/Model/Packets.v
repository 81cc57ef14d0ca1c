(** The packet that a parser reads and the one that a deparser writes.
    After semantics/src/value/wire.rs and rules/packets.rs. *)

From P4 Require Export Values.
Local Open Scope Z_scope.

Record packets := Packets { input : bits; cursor : Z; output : bits }.

(** The members of [error] that the rules themselves raise. *)
Inductive core_error :=
| NoError | PacketTooShort | NoMatch | StackOutOfBounds | HeaderTooShort | ParserInvalidArgument.

(** The bits that a [τ] takes up, if a varbit field of at most [n] bits holds [varbit n]. *)
Fixpoint wire_width (varbit : Z -> Z) (τ : type) : Z :=
  match τ with
  | TBool => 1
  | TBits w _ => w
  | TEnum => 32
  | TVarbit max_width => varbit max_width
  | TRecord _ fields => fold_right Z.add 0 (map (wire_width varbit) fields)
  | TArray element size => wire_width varbit element * Z.of_nat size
  | TVoid | TOpaque => 0
  end.

Definition fixed_width := wire_width (fun _ => 0).
Definition variable_width (τ : type) := wire_width (fun n => n) τ - fixed_width τ.

Definition bits_at (packet : bits) (offset w : Z) (s : bool) :=
  let rest := width packet - offset - w in
  truncated w s (Z.shiftr (pattern packet) rest) (Z.shiftr (unspecified packet) rest).

(** The [τ] at [offset], with [varbit] bits in its varbit field. *)
Fixpoint parse (packet : bits) (varbit : Z) (τ : type) (offset : Z) : value :=
  let size := wire_width (fun _ => varbit) in
  let fix parse_fields (fields : list type) (offset : Z) :=
    match fields with
    | [] => []
    | field :: rest => parse packet varbit field offset :: parse_fields rest (offset + size field)
    end in
  match τ with
  | TBool => VBool (lowest (bits_at packet offset 1 false))
  | TBits w s => VBits (bits_at packet offset w s)
  | TVarbit _ => VVarbit (bits_at packet offset varbit false) false
  | TEnum => let b := bits_at packet offset 32 false in VMember (pattern b) (is_open b)
  | TRecord _ fields => VComposite (full_form τ) (parse_fields fields offset)
  | TArray element count =>
      let parse_element i := parse packet varbit element (offset + Z.of_nat i * size element) in
      VComposite (full_form τ) (map parse_element (seq 0 count))
  | TVoid | TOpaque => uninitialised τ
  end.

Definition peek (p : packets) (τ : type) (varbit : Z) := parse (input p) varbit τ (cursor p).
Definition advanced (p : packets) (amount : Z) := Packets (input p) (cursor p + amount) (output p).
Definition packet_length (p : packets) := VBits (bit32 ((width (input p) + 7) / 8)).
Definition has_room (p : packets) (amount : Z) := cursor p + amount <=? width (input p).

Definition reading_error (p : packets) (fixed variable : Z) : option core_error :=
  if negb (variable mod 8 =? 0) then Some ParserInvalidArgument
  else if has_room p (fixed + variable) then None
  else Some PacketTooShort.

Definition extract_error (p : packets) (τ : type) (varbit : Z) : option core_error :=
  match reading_error p (fixed_width τ) varbit with
  | None => if variable_width τ <? varbit then Some HeaderTooShort else None
  | error => error
  end.

(** The fields of the valid headers in [v]. *)
Fixpoint wire_fields (v : value) : list bits :=
  match v with
  | VComposite (Header (Truth false _)) _ => []
  | VComposite _ parts => flat_map wire_fields parts
  | VVarbit contents _ => [contents]
  | _ => match as_key v with Some b => [b] | None => [] end
  end.

Definition emitted (p : packets) (v : value) :=
  Packets (input p) (cursor p) (fold_left concatenate (wire_fields v) (output p)).

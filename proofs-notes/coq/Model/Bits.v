(** Booleans and fixed-width integers, each with a mask of the bits that P4 leaves
    unspecified. After semantics/src/value/bits.rs. *)

From P4 Require Export Prelude.
Local Open Scope Z_scope.

Record truth := Truth { holds : bool; doubtful : bool }.

Definition known (b : bool) := Truth b false.
Definition doubted (t : truth) := Truth (holds t) true.
Definition truth_not (t : truth) := Truth (negb (holds t)) (doubtful t).
Definition surely_false (t : truth) := negb (holds t || doubtful t).

Definition truth_and (a b : truth) :=
  if surely_false a || surely_false b then known false
  else Truth (holds a && holds b) (doubtful a || doubtful b).

Definition truth_or (a b : truth) := truth_not (truth_and (truth_not a) (truth_not b)).

Record bits := Bits { pattern : Z; unspecified : Z; width : Z; signed : bool }.

Definition no_bits := Bits 0 0 0 false.
Definition bit32 (n : Z) := Bits (n mod 2 ^ 32) 0 32 false.
Definition is_open (a : bits) := negb (unspecified a =? 0).

Definition forget_bits_if (condition : bool) (a : bits) :=
  Bits (pattern a) (if condition then Z.ones (width a) else unspecified a) (width a) (signed a).

Definition bits_of_truth (t : truth) := Bits (Z.b2z (holds t)) (Z.b2z (doubtful t)) 1 false.
Definition lowest (a : bits) := Truth (Z.odd (pattern a)) (Z.odd (unspecified a)).

(** The number that the pattern [p] spells in the type of [a]. *)
Definition interpret (a : bits) (p : Z) :=
  if signed a && Z.testbit p (width a - 1) then p - Z.shiftl 1 (width a) else p.

Definition number (a : bits) := interpret a (pattern a).

Definition below (a : bits) (limit : nat) : option nat :=
  if (0 <=? number a) && (number a <? Z.of_nat limit) then Some (Z.to_nat (number a)) else None.

(** All distances from [limit] on shift alike. *)
Definition distance (a : bits) (limit : Z) :=
  if (0 <=? number a) && (number a <? limit) then number a else limit.

Definition truncated (w : Z) (s : bool) (p mask : Z) :=
  Bits (Z.land p (Z.ones w)) (Z.land mask (Z.ones w)) w s.

Definition like (a : bits) := truncated (width a) (signed a).

(** Carries only travel upwards, so the bits below the lowest unspecified one stay specified. *)
Definition modular (operation : Z -> Z -> Z) (a b : bits) :=
  let mask := Z.lor (unspecified a) (unspecified b) in
  like a (operation (number a) (number b)) (Z.lor mask (- mask)).

(** A result in which every bit depends on every bit of both operands. *)
Definition mixed (a b : bits) (result : Z) :=
  forget_bits_if (is_open a || is_open b) (like a result 0).

Definition saturating (operation : Z -> Z -> Z) (a b : bits) :=
  let has_sign := signed a && (0 <? width a) in
  let high := Z.ones (if has_sign then width a - 1 else width a) in
  let low := if has_sign then - high - 1 else 0 in
  mixed a b (Z.max low (Z.min high (operation (number a) (number b)))).

Definition divided (operation : Z -> Z -> Z) (a b : bits) :=
  if pattern b =? 0 then forget_bits_if true b else mixed a b (operation (number a) (number b)).

Definition rearranged (a : bits) (w : Z) (s : bool) (movement : Z -> Z) :=
  truncated w s (movement (number a)) (movement (interpret a (unspecified a))).

Definition shifted (operation : Z -> Z -> Z) (a amount : bits) :=
  let movement n := operation n (distance amount (width a)) in
  forget_bits_if (is_open amount) (rearranged a (width a) (signed a) movement).

Definition slice (a low : bits) (w : Z) :=
  rearranged a w false (fun n => Z.shiftr n (distance low (width a))).

Definition with_slice (a low part : bits) :=
  let offset := distance low (width a) in
  let hole := Z.shiftl (Z.ones (width part)) offset in
  let fill old new := Z.lor (Z.ldiff old hole) (Z.shiftl new offset) in
  like a (fill (pattern a) (pattern part)) (fill (unspecified a) (unspecified part)).

Definition concatenate (a b : bits) :=
  let join high low := Z.lor (Z.shiftl high (width b)) low in
  Bits (join (pattern a) (pattern b)) (join (unspecified a) (unspecified b))
    (width a + width b) (signed a).

Definition complement (a : bits) := like a (Z.lnot (pattern a)) (unspecified a).

(** A specified 0 hides an unspecified bit. *)
Definition bits_and (a b : bits) :=
  let may_be_one x := Z.lor (pattern x) (unspecified x) in
  let either_open := Z.lor (unspecified a) (unspecified b) in
  like a (Z.land (pattern a) (pattern b))
    (Z.land either_open (Z.land (may_be_one a) (may_be_one b))).

Definition bits_or (a b : bits) := complement (bits_and (complement a) (complement b)).

Definition bits_xor (a b : bits) :=
  like a (Z.lxor (pattern a) (pattern b)) (Z.lor (unspecified a) (unspecified b)).

Definition is_zero (a : bits) :=
  Truth (pattern a =? 0) (is_open a && (Z.ldiff (pattern a) (unspecified a) =? 0)).

Definition bits_equal (a b : bits) := is_zero (bits_xor a b).
Definition less_than (a b : bits) := Truth (number a <? number b) (is_open a || is_open b).

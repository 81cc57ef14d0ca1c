(** A program that meets every hypothesis of type safety, and what it does to two packets.

    header h_t { bit<8> kind; bit<8> hops; }
    extern void count(in bit<8> hops);

    parser P(out h_t h) {
        state start { pkt.extract(h); transition select(h.kind) { 1: accept; } }
    }
    control Main(inout h_t hdr) {
        action add(inout bit<8> x, bit<8> amount) { x = x + amount; }
        table t { key = { hdr.kind: exact; } actions = { add(hdr.hops); } }
        apply { P.apply(hdr); if (t.apply().hit) count(hdr.hops); pkt.emit(hdr); }
    }

    The control plane always answers add(3). The core language does not mind that one block
    both parses and emits, which keeps the example to one call. *)

From P4 Require Import CheckerSoundness Configurations Soundness.

Module Worked.

Definition byte_type := TBits 8 false.
Definition h_t := TRecord HeaderKind [byte_type; byte_type].
Definition byte (n : Z) := VBits (Bits n 0 8 false).

Definition outer : var := 0%Z.
Definition h : var := 1%Z.
Definition hdr : var := 2%Z.
Definition x : var := 3%Z.
Definition amount : var := 4%Z.

Definition kind (header : var) := Field (Var header) 0.
Definition hops (header : var) := Field (Var header) 1.

Definition add := Routine [x; amount] (Block (Assign (Var x) (Binary Add (Var x) (Var amount)))).

Definition parser := Routine [h] (Transition (Val (VState 0 (Named 0)))).

Definition start_state :=
  Block (Seq (Extract h_t (Some (Var h)) (Val (VBits (bit32 0))) false)
    (Transition (Select [kind h] [(Product [Single] [Val (byte 1)], VState 0 ToAccept)]))).

Definition control :=
  Routine [hdr] (Block
    (Seq (Discard (Call TVoid (Parser 0) [0] [OutArg h_t (Var hdr)]))
    (Seq (If (Field (ApplyTable 0) 0) (Discard (Call TVoid (Extern 0) [0] [InArg (hops hdr)])) Skip)
         (Emit (Var hdr))))).

Definition t := Table [kind hdr] [Action 0 [0; 1] [InOutArg (hops hdr)]].

Definition source := Listing [add] [(parser, [start_state]); (control, [])] [t].

Definition errors (e : core_error) : Z := match e with NoError => 0 | NoMatch => 2 | _ => 1 end.

#[local] Instance program : context :=
  context_of source errors (fun _ _ _ => Answer true 0 [byte 3]) (fun _ _ => false)
    (fun _ _ _ args => Some (VVoid, args)).

#[local] Instance declarations : signature := {
  var_type y := if Z.leb y hdr then h_t else byte_type;
  function_result _ := TVoid;
  function_needs _ := [];
  function_exits _ := false;
  parser_needs _ := [h];
  table_needs _ := [hdr];
  action_data _ _ := [byte_type];
  extern_args _ := [byte_type];
  extern_result _ := TVoid;
  constant_types := [byte_type; TBits 32 false]
}.

(** The architecture's call, on a variable of its own. *)
Definition main := Call TVoid (Control 1) [0] [InOutArg (Var outer)].
Definition outside := Env [outer] [].
Definition start (packet : bits) :=
  Memory [(outer, uninitialised h_t)] [] [] (Packets packet 0 no_bits) [].

Lemma is_well_typed : well_typed_program.
Proof. now apply program_checks_sound with (depth := 20). Qed.

Lemma switch_behaves : well_behaved_switch.
Proof.
  split; [|cbn; eauto].
  intros past [|[]] table keys [= <-]. split; repeat constructor.
Qed.

Lemma main_is_typed : typed architecture outside main (Value TVoid).
Proof. now apply (sort_of_sound _ outside _ 5 (within_refl _) Expr). Qed.

Lemma start_fits packet : fits outside [] (start packet).
Proof.
  split; [|split; constructor].
  apply scope_fits_cons; [apply scope_fits_nil | apply (uninitialised_type h_t)].
Qed.

(** The status and the outgoing packet at the end of a run. *)
Fixpoint run (steps : nat) (e : term) (σ : memory) : option (status * bits) :=
  match steps, next_step 30 Expr e σ with
  | S fewer, Some (_, ⟨e', σ', status⟩) =>
      if is_running status && negb (is_value e') then run fewer e' σ'
      else Some (status, output (wires σ'))
  | _, _ => None
  end.

Example adds_three_hops :
  run 100 main (start (Bits 0x0104 0 16 false)) = Some (Running, Bits 0x0107 0 16 false).
Proof. now vm_compute. Qed.

Example rejects_other_kinds :
  run 100 main (start (Bits 0x0204 0 16 false)) = Some (rejection NoMatch, no_bits).
Proof. now vm_compute. Qed.

End Worked.

(** Well-typed programs, and all that type safety assumes about externs and the control plane. *)

From P4 Require Export Terms.

Section Programs.
Context {program : context} {declarations : signature}.

(** Only a body that returns nothing may reach its end. *)
Definition body_typed (τ : type) (exits : bool) (Γ : env) (body : term) : Prop :=
  exists Γ' c, typed (callee_role τ exits) Γ body (Statement Γ' c) /\ (c = true -> τ = TVoid).

Definition state_typed (Γ : env) (body : term) : Prop :=
  is_skip body = false /\ exists Γ' c, typed parser_role Γ body (Statement Γ' c).

(** Functions, states and tables run in whatever γ_G has what they need. A parser is a block
    that has states. *)
Record well_typed_program : Prop := {
  functions_typed : forall id r G,
    function_at id = Some r -> incl (function_needs id) G ->
    body_typed (function_result id) (function_exits id) (Env G [params r]) (body r);
  controls_typed : forall id r,
    block_at id = Some r -> state_at id 0 = None ->
    body_typed TVoid true (Env (params r) []) (body r);
  parsers_typed : forall id r,
    block_at id = Some r -> state_at id 0 <> None -> state_typed (Env (params r) []) (body r);
  states_typed : forall id x s G,
    state_at id x = Some s -> incl (parser_needs id) G -> state_typed (Env G []) s;
  keys_typed : forall id t G,
    table_at id = Some t -> incl (table_needs id) G ->
    exists τs, all_typed (callee_role apply_result true) (Env G [[]]) (table_keys t) τs;
  actions_typed : forall id t n a G data,
    table_at id = Some t -> incl (table_needs id) G -> nth_error (table_actions t) n = Some a ->
    Forall2 has_type data (action_data id n) ->
    typed (callee_role apply_result true) (Env G [[]]) (call_with a data) (Value TVoid)
}.

Record well_behaved_switch : Prop := {
  (* The control plane names one of the table's actions, with data of the right types. *)
  ctrl_typed : forall past id t keys,
    table_at id = Some t ->
    let a := ctrl past id keys in
    chosen a < length (table_actions t) /\ Forall2 has_type (data a) (action_data id (chosen a));
  (* An extern that is given arguments of the right types gives results of the right types. *)
  externs_typed : forall past packets id args,
    Forall2 has_type args (extern_args id) ->
    exists result changed, extern past packets id args = Some (result, changed) /\
      has_type result (extern_result id) /\ Forall2 has_type changed (extern_args id)
}.

End Programs.

(** Well-typed configurations: a term, perhaps with blocks and calls in progress, together with
    a memory that has a scope for each such block and a frame for each such call. *)

From P4 Require Export Programs Memory.

Definition judgment_of (s : sort) :=
  match s with Value _ | NextState => Expr | Target _ _ => LValue | Statement _ _ => Stmt end.

Definition is_statement (s : sort) := match s with Statement _ _ => true | _ => false end.

Section Configurations.
Context {program : context} {declarations : signature}.

(** The final terms of each sort. *)
Definition evaluated (Γ : env) (t : term) (s : sort) : Prop :=
  match s with
  | Value τ => exists v, t = Val v /\ has_type v τ
  | Target τ in_stack => place Γ t τ in_stack
  | NextState => exists v, t = Val v /\ can_go_to Γ v
  | Statement Γ' c => t = Skip /\ c = true /\ extends Γ Γ'
  end.

Inductive running : role -> env -> list pending -> term -> sort -> memory -> Prop :=
| at_rest ρ Γ K t s σ :
    typed ρ Γ t s -> fits Γ K σ -> running ρ Γ K t s σ
| after_declarations ρ Γ Γ1 K t Γ2 c σ :
    extends Γ Γ1 -> running ρ Γ1 K t (Statement Γ2 c) σ -> running ρ Γ K t (Statement Γ2 c) σ
| may_complete ρ Γ K t Γ' c σ :
    running ρ Γ K t (Statement Γ' c) σ -> running ρ Γ K t (Statement Γ' true) σ
| in_part ρ Γ K name C t inner s σ :
    congruence name (judgment_of s) (judgment_of inner) C -> is_statement inner = false ->
    running ρ Γ K t inner σ -> (forall r, evaluated Γ r inner -> typed ρ Γ (C r) s) ->
    running ρ Γ K (C t) s σ
| in_sequence ρ Γ K first rest Γ1 c1 Γ2 c2 σ :
    running ρ Γ K first (Statement Γ1 c1) σ -> typed ρ Γ1 rest (Statement Γ2 c2) ->
    running ρ Γ K (Seq first rest) (Statement Γ2 (c1 && c2)) σ
| in_iteration ρ Γ K body rest σ :
    running (looping ρ) Γ K body (Statement Γ true) σ -> typed ρ Γ rest (Statement Γ true) ->
    running ρ Γ K (Iteration body rest) (Statement Γ true) σ
| in_block ρ Γ K body Γ' c σ :
    running ρ (nested Γ) K body (Statement Γ' c) σ -> running ρ Γ K (InBlock body) (Statement Γ c) σ
| in_call ρ p K τ exits Γ body Γ' c σ :
    running (callee_role τ exits) Γ (p :: K) body (Statement Γ' c) σ -> returns_to Γ p ->
    (c = true -> τ = TVoid) -> (exits = true -> may_exit ρ = true) ->
    running ρ (caller_env p) K (Exec τ body) (Value τ) σ
| in_state_machine ρ p K G body Γ' c σ :
    running parser_role (Env G []) (p :: K) body (Statement Γ' c) σ -> returns_to (Env G []) p ->
    is_skip body = false ->
    running ρ (caller_env p) K (ExecParser body) (Value TVoid) σ.

(** A [return] has somewhere to go. *)
Definition linked (ρ : role) (Γ : env) (K : list pending) :=
  match K with [] => returns ρ = None | p :: _ => returns_to Γ p end.

(** What a step that ends in the status [t] leaves for the construct that handles it. *)
Definition stopped (ρ : role) (Γ : env) (K : list pending) (t : status) (σ : memory) : Prop :=
  match t with
  | Running => False
  | Reject _ => fits Γ K σ
  | Exited => may_exit ρ = true /\ fits Γ K σ
  | Broke | Continued => in_loop ρ = true /\ fits Γ K σ
  | Accept => in_parser ρ = true /\ fits Γ K σ
  | Trans parser x =>
      (in_parser ρ = true /\ state_at parser x <> None /\
       has_all (parser_needs parser) (globals σ)) /\
      fits Γ K σ
  | Returned v =>
      exists τ p outer, returns ρ = Some τ /\ has_type v τ /\ K = p :: outer /\
        fits (caller_env p) outer σ
  end.

Definition safe_ending (ρ : role) (Γ : env) (K : list pending) (s : sort) (e : ending) : Prop :=
  let '⟨t, σ, status⟩ := e in
  if is_running status then running ρ Γ K t s σ
  else is_statement s || aborts status = true /\ stopped ρ Γ K status σ.

Definition env_after (Γ : env) (s : sort) := match s with Statement Γ' _ => Γ' | _ => Γ end.

(** Progress and preservation in one: the term is final, or it has a step that ends safely. *)
Inductive safe (ρ : role) (Γ : env) (K : list pending) (t : term) (s : sort) (σ : memory) : Prop :=
| is_finished : evaluated Γ t s -> fits (env_after Γ s) K σ -> safe ρ Γ K t s σ
| takes_step rules e :
    step (judgment_of s) t σ rules e -> safe_ending ρ Γ K s e -> safe ρ Γ K t s σ.

End Configurations.

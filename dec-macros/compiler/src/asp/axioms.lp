Templates, in sections. $F is the table's predicate, $OF that of the table that it looks at, and $ID that table's
number. $KEY, $VALUE and $OTHER are tuples of variables; "$K,", "$V,", "$0," and "$_," spread columns out.
$POLICY is its on_conflict, and $TYPE describes a sum. $SIGN is -1 and $EXTREME is #max if the greatest wins, and
$BETTER tests that $OTHER beats $VALUE. A line in [flags] is kept only if they hold. The agenda has the flags of all tables.
An argument that does not matter has a name such as _R where `_` would only make the grounder build a copy without it.

=== agenda
% Axioms.
% An effect is (Table, Delay, Verb, Strength, Rule, Key, Value, Binding).
% Strength is 2 for a law, 1 for a trajectory and 0 for a release.
% dec'effect is scheduled at this step, and dec'pending at an earlier one.
dec'all(F,D,Verb,S,R,K,V,t) :- dec'effect(F,D,Verb,S,R,K,V,_B,t).
dec'all(F,D,Verb,S,R,K,V,t) :- dec'pending(F,D,Verb,S,R,K,V,_B,t), dec'new(F,D,K,t).
dec'new(F,D,K,t) :- dec'effect(F,D,_Verb,_S,_R,K,_V,_B,t).
% A conflict is found when the second effect is scheduled, among the effects that no stronger one overrides.
[weak] dec'overridden(F,D,Verb,S,K,t) :- dec'all(F,D,Verb,S,_,K,_,t), dec'all(F,D,Other,Stronger,_,K,_,t), S < Stronger, not dec'both_add(Verb,Other).
[adds] dec'both_add((add;subtract),(add;subtract)).
dec'top(F,D,Verb,S,R,K,V,t) :- dec'all(F,D,Verb,S,R,K,V,t), not dec'overridden(F,D,Verb,S,K,t).
[sets clears] dec'opposed(F,D,K,t) :- dec'top(F,D,clear,_S,_R,K,_V,t), dec'top(F,D,set,_T,_Q,K,_W,t).
[sets] dec'differ(F,D,K,t) :- dec'top(F,D,set,_S,_R,K,V,t), dec'top(F,D,set,_T,_Q,K,W,t), V < W.
[sets !meets] dec'differ(F,D,K,t) :- dec'both_add(Verb,add), dec'top(F,D,Verb,_S,_R,K,_V,t), dec'top(F,D,set,_T,_Q,K,_W,t).
[sets meets] dec'differ(F,D,K,t) :- dec'both_add(Verb,add), dec'top(F,D,Verb,_S,_R,K,_V,t), dec'top(F,D,set,_T,_Q,K,_W,t), not dec'meets(F,t).
[!initiate !terminate !keep] dec'clash(F,D,K,t) :- dec'opposed(F,D,K,t).
[initiate|terminate|keep] dec'clash(F,D,K,t) :- dec'opposed(F,D,K,t), not dec'policy(F,initiate,t), not dec'policy(F,terminate,t), not dec'policy(F,keep,t).
[!initiate !terminate !keep !min !max] dec'clash(F,D,K,t) :- dec'differ(F,D,K,t).
[initiate|terminate|keep|min|max] dec'clash(F,D,K,t) :- dec'differ(F,D,K,t), not dec'policy(F,_,t).
[initiate] dec'clash(F,D,K,t) :- dec'differ(F,D,K,t), dec'policy(F,initiate,t).
[terminate] dec'clash(F,D,K,t) :- dec'differ(F,D,K,t), dec'policy(F,terminate,t), not dec'opposed(F,D,K,t).
dec'conflict(F,D,K,R,t) :- dec'clash(F,D,K,t), dec'top(F,D,_Verb,_S,R,K,_V,t).

=== event
% The event $F arrives when it is due.
$F($K,t) :- dec'pending($ID,0,_Verb,_S,_R,$KEY,_V,_B,t), dec'live(t).

=== plain
[!ahead] % Inertia of $F.
[!fault !ahead] dec'policy($ID,$POLICY,t).
[any !ahead] $F'lands(Verb,S,R,K,V,B,t) :- dec'pending($ID,0,Verb,S,R,K,V,B,t).
[immediate] dec'all($ID,0,Verb,S,R,K,V,t) :- $F'lands(Verb,S,R,K,V,_,t), dec'revises($ID,K,t).
[immediate] dec'revises($ID,K,t) :- $F'lands(Verb,S,R,K,V,B,t), not dec'pending($ID,0,Verb,S,R,K,V,B,t).
[clears] $F'stopped(K,S,t) :- $F'lands(clear,S,_R,K,_V,_B,t).
[clears weak] $F'stopped(K,S-1,t) :- $F'stopped(K,S,t), S > 0.
$F($K,t) :- $F'was($KEY,(),t), not $F'stopped($KEY,_,t).
[sets !initiate] $F($K,t) :- $F'lands(set,S,_R,$KEY,_V,_B,t), not $F'stopped($KEY,S,t).
[sets initiate] $F($K,t) :- $F'lands(set,S,_R,$KEY,_V,_B,t), not $F'stopped($KEY,S+1,t).
[sets clears fault|keep] $F($K,t) :- $F'lands(set,S,_R,$KEY,_V,_B,t), $F'was($KEY,(),t), not $F'stopped($KEY,S+1,t).

=== valued
[!ahead] % Inertia of $F.
[meets !ahead] dec'meets($ID,t).
[!fault !ahead] dec'policy($ID,$POLICY,t).
[any !ahead] $F'lands(Verb,S,R,K,V,B,t) :- dec'pending($ID,0,Verb,S,R,K,V,B,t).
[immediate] dec'all($ID,0,Verb,S,R,K,V,t) :- $F'lands(Verb,S,R,K,V,_,t), dec'revises($ID,K,t).
[immediate] dec'revises($ID,K,t) :- $F'lands(Verb,S,R,K,V,B,t), not dec'pending($ID,0,Verb,S,R,K,V,B,t).
[weak] $F'overridden(Verb,S,K,t) :- $F'lands(Verb,S,_,K,_,_,t), $F'lands(Other,Stronger,_,K,_,_,t), S < Stronger, not dec'both_add(Verb,Other).
[any] $F'does(Verb,S,R,K,V,B,t) :- $F'lands(Verb,S,R,K,V,B,t), not $F'overridden(Verb,S,K,t).
[clears !initiate] $F'cleared(K,t) :- $F'does(clear,_S,_R,K,_V,_B,t).
[clears initiate] $F'cleared(K,t) :- $F'does(clear,_S,_R,K,_V,_B,t), not $F'does(set,_,_,K,_,_,t).
[sets !initiate !terminate] $F'disputed(K,t) :- $F'does(set,_S,_R,K,_V,_B,t), $F'cleared(K,t).
[sets !min !max] $F'disputed(K,t) :- $F'does(set,_S,_R,K,V,_B,t), $F'does(set,_T,_Q,K,W,_C,t), V < W, not $F'cleared(K,t).
[sets adds !min !max !meets] $F'disputed(K,t) :- $F'does(set,_S,_R,K,_V,_B,t), $F'term(K,_,t), not $F'cleared(K,t).
[sets !on_top] $F'offered(K,V,t) :- $F'does(set,_S,_R,K,V,_B,t).
[sets on_top] $F'offered(K,V,t) :- $F'does(set,_S,_R,K,V,_B,t), not $F'term(K,_,t).
[adds !set_wins] $F'term(K,(Verb,V,B),t) :- $F'does(Verb,_S,_R,K,(V,),B,t), dec'both_add(Verb,add).
[adds set_wins] $F'term(K,(Verb,V,B),t) :- $F'does(Verb,_S,_R,K,(V,),B,t), dec'both_add(Verb,add), not $F'does(set,_,_,K,_,_,t).
[adds] $F'rank(K,T,N,t) :- $F'term(K,T,t), N = #count{ U : $F'term(K,U,t), U < T }.
[adds !on_top] $F'terms(K,0,@start(V),t) :- $F'term(K,_,t), $F'was(K,(V,),t).
[adds !on_top] $F'terms(K,0,@start(unset),t) :- $F'term(K,_,t), not $F'was(K,_,t).
[adds on_top] $F'lesser(K,$VALUE,t) :- $F'does(set,_S,_R,K,$VALUE,_B,t), $F'does(set,_T,_Q,K,$OTHER,_C,t), $BETTER.
[adds on_top] $F'terms(K,0,@start(V),t) :- $F'term(K,_,t), $F'does(set,_S,_R,K,(V,),_B,t), not $F'lesser(K,(V,),t).
[adds on_top] $F'terms(K,0,@start(V),t) :- $F'term(K,_,t), $F'was(K,(V,),t), not $F'does(set,_,_,K,_,_,t).
[adds on_top] $F'terms(K,0,@start(unset),t) :- $F'term(K,_,t), not $F'was(K,_,t), not $F'does(set,_,_,K,_,_,t).
[adds] $F'terms(K,N+1,@push(L,Verb,V),t) :- $F'terms(K,N,L,t), $F'rank(K,(Verb,V,_B),N,t).
[adds] $F'total(K,(V,),t) :- $F'terms(K,N,L,t), not $F'rank(K,_,N,t), V = @total($TYPE,L).
[adds] $F'offered(K,V,t) :- $F'total(K,V,t).
[adds] $F'overflows(K,t) :- $F'term(K,_,t), not $F'total(K,_,t), not $F'cleared(K,t), not $F'disputed(K,t).
[adds !ahead] dec'overflow($ID,K,R,t) :- $F'overflows(K,t), $F'does(_Verb,_S,R,K,_V,_B,t).
[min|max] $F'beaten(K,$VALUE,t) :- $F'offered(K,$VALUE,t), $F'offered(K,$OTHER,t), $BETTER.
$F'kept(K,t) :- $F'disputed(K,t).
$F'kept(K,t) :- $F'overflows(K,t).
$F($K,$V,t) :- $F'offered($KEY,$VALUE,t), not $F'kept($KEY,t), not $F'cleared($KEY,t), not $F'beaten($KEY,$VALUE,t).
[any] $F($K,$V,t) :- $F'was($KEY,$VALUE,t), not $F'lands(_,_,_,$KEY,_,_,t).
[!any] $F($K,$V,t) :- $F'was($KEY,$VALUE,t).
$F($K,$V,t) :- $F'was($KEY,$VALUE,t), $F'kept($KEY,t).

=== next
% What the agenda will make of $OF at the next instant.
$OF'ahead'lands(Verb,S,R,K,V,B,t) :- dec'effect($ID,1,Verb,S,R,K,V,B,t), dec'live(t).
$OF'ahead'lands(Verb,S,R,K,V,B,t) :- dec'pending($ID,1,Verb,S,R,K,V,B,t), dec'live(t).
$OF'ahead'was($KEY,$VALUE,t) :- $OF($K,$V,t), $OF'ahead'lands(_,_,_,$KEY,_,_,t).
$F($K,1,$V,t) :- $OF'ahead($K,$V,t).
$F($K,0,$0,t) :- $OF'ahead'lands(_,_,_,$KEY,_,_,t), not $OF'ahead($K,$_,t).

=== written
% The keys of $OF that a law writes at this instant, and whether by adding.
$F($K,0,t) :- $OF'lands((set;clear),2,_,$KEY,_,_,t), dec'live(t).
$F($K,1,t) :- $OF'lands((add;subtract),2,_,$KEY,_,_,t), dec'live(t).

=== count
$F'group(K,t) :- $F'item(K,_,_,t).
$F($K,@int(N),t) :- $F'group($KEY,t), N = #count{ B : $F'item($KEY,_,B,t) }.

=== sum
$F'rank(K,(V,B),N,t) :- $F'item(K,(V,),B,t), N = #count{ W,C : $F'item(K,(W,),C,t), (W,C) < (V,B) }.
$F'terms(K,0,@start(unset),t) :- $F'item(K,_,_,t).
$F'terms(K,N+1,@push(L,add,V),t) :- $F'terms(K,N,L,t), $F'rank(K,(V,_),N,t).
$F'total(K,V,t) :- $F'terms(K,N,L,t), not $F'rank(K,_,N,t), V = @total($TYPE,L).
$F($K,1,V,t) :- $F'total($KEY,V,t).
$F($K,0,0,t) :- $F'item($KEY,_,_,t), not $F'total($KEY,_,t).

=== collect
$F'rank(K,(V,B),N,t) :- $F'item(K,(V,),B,t), N = #count{ W,C : $F'item(K,(W,),C,t), (W,C) < (V,B) }.
$F'terms(K,0,@start(unset),t) :- $F'item(K,_,_,t).
$F'terms(K,N+1,@push(L,add,V),t) :- $F'terms(K,N,L,t), $F'rank(K,(V,_),N,t).
$F($K,@collect(L),t) :- $F'terms($KEY,N,L,t), not $F'rank($KEY,_,N,t).
=== best
$F'beaten(K,$VALUE,t) :- $F'item(K,$VALUE,_,t), $F'item(K,$OTHER,_,t), $BETTER.
$F($K,$V,t) :- $F'item($KEY,$VALUE,_,t), not $F'beaten($KEY,$VALUE,t).

=== small best
$F'group(K,t) :- $F'item(K,_,_,t).
$F($K,$V,t) :- $F'group($KEY,t), $VALUE = $EXTREME{ V : $F'item($KEY,V,_,t) }.

=== improving
% @leads remembers the best value so far of each key, so that the grounder does not go round a cycle for ever.
% It gives nothing for a worse value, and for any other the one that was best before.
$F'leader(K,V,Old,t) :- $F'offer(K,V,_,t), Old = @leads($ID,$SIGN,K,V).
$F'scouted($K,$V,t) :- $F'leader($KEY,$VALUE,_,t).
$F'beaten(K,Old,t) :- $F'leader(K,V,Old,t), Old != V.
$F'best(K,V,t) :- $F'leader(K,V,_,t), not $F'beaten(K,V,t).
$F($K,$V,t) :- $F'item($KEY,$VALUE,_,t), $F'best($KEY,$VALUE,t).
dec'circular($ID,t) :- $F'best(K,V,t), not $F'item(K,V,(),t).

=== only
$F'several(K,t) :- $F'item(K,V,_,t), $F'item(K,W,_,t), V < W.
$F($K,$V,t) :- $F'item($KEY,$VALUE,_,t), not $F'several($KEY,t).

=== pick
$F'drawn(K,@pick($ID,Now,K,N),t) :- $F'item(K,_,_,t), dec'now(Now,t), N = #count{ V : $F'item(K,V,_,t) }.
$F($K,$V,t) :- $F'item($KEY,$VALUE,_,t), $F'drawn($KEY,N,t), N = #count{ $OTHER : $F'item($KEY,$OTHER,_,t), $BETTER }.
dec'busy(t) :- $F'item(_,_,_,t).

=== carry
% Only stock clingo grounds the parts below. A world supplies these facts itself, and reads the atoms that it needs.
#program carry(t,n).
dec'now(n,t).
dec'live(t) :- n >= 0.
dec'genesis(t) :- n < 0.
dec'passed(n-Then,t) :- dec'now(Then,t-1).
dec'pending(F,D-P,Verb,S,R,K,V,B,t) :- dec'pending(F,D,Verb,S,R,K,V,B,t-1), dec'passed(P,t), D >= P.
dec'pending(F,D-P,Verb,S,R,K,V,(B,t),t) :- dec'effect(F,D,Verb,S,R,K,V,B,t-1), dec'passed(P,t), D >= P, n > 0.
dec'initial(F,K,V,t) :- dec'effect(F,_,_,_,_,K,V,_,t-1), n = 0.

=== report
#program report(t).
dec'fault(conflict(rule(R)),t) :- dec'conflict(_,_,_,R,t).
dec'fault(circular(F),t) :- dec'circular(F,t).
dec'fault(overflow(rule(R)),t) :- dec'overflow(_,_,R,t).
dec'fault(undefined(rule(R),Why),t) :- dec'undefined(R,_,Why,t).
dec'changed(t) :- dec'state(F,t), not dec'state(F,t-1).
dec'changed(t) :- dec'state(F,t-1), not dec'state(F,t).
dec'busy(t) :- dec'changed(t).
dec'busy(t) :- dec'occurs(_,t).
dec'busy(t) :- dec'effect(_,D,_,_,_,_,_,_,t), D > 1.
dec'wake(D,t) :- dec'pending(_,D,_,_,_,_,_,_,t), D > 0.
#show.
#show starts(F,Now) : dec'holds(F,t), not dec'holds(F,t-1), dec'now(Now,t).
#show starts(F,Now) : dec'flashes(F,t), dec'now(Now,t).
#show stops(F,Now) : dec'holds(F,t-1), not dec'holds(F,t), dec'now(Now,t).
#show occurs(E,Now) : dec'occurs(E,t), dec'now(Now,t).
#show fault(F,Now) : dec'fault(F,t), dec'now(Now,t).

% One frame of skirmish, written for speed.
% unit(Id, Side, Health, Alive, Armed, Threatened, Fleeing) is one fact for all that is known of a unit.
% Side is 2 * zone + team. change(Kind, Id, Value) is what differs at the next instant, with kinds in the order of `Kind`.
% Every atom ends in the step, because clingo 5.6 takes quadratic time to build an index on a single number.
#program step(t).

% Each pattern of constants in `unit` would take an index of its own, so the few units with an input are looked up once.
told(U,t) :- attack(U,t).
told(U,t) :- sheathe(U,t).
told(U,t) :- draw(U,t).
told(U,t) :- move(U,Z,t).
actor(U,S,A,W,t) :- told(U,t), unit(U,S,H,A,W,T,F,t).

blow(S^1,U,t) :- attack(U,t), actor(U,S,1,1,t).
under_attack(S,t) :- blow(S,U,t).
hits(S,N,t) :- under_attack(S,t), N = #count{ U : blow(S,U,t) }.

law(0,U,0,t) :- unit(U,S,H,1,W,T,F,t), H < 1.
law(0,U,1,t) :- revive(U,t).
law(1,U,0,t) :- sheathe(U,t), actor(U,S,A,1,t).
law(1,U,1,t) :- draw(U,t), actor(U,S,1,0,t).
law(2,U,Z,t) :- move(U,Z,t), actor(U,S,1,W,t), S/2 != Z.
law(3,U,H-10*N,t) :- hits(S,N,t), unit(U,S,H,1,W,T,F,t).
law(3,U,100,t) :- revive(U,t).
change(K,U,X,t) :- law(K,U,X,t).

% Only the units that a law has stirred get a new row. Its fields are worked out one by one.
stirred(U,t) :- law(K,U,X,t).
written(K,U,t) :- law(K,U,X,t).
before(U,S,H,A,W,T,F,t) :- stirred(U,t), unit(U,S,H,A,W,T,F,t).
field(K,U,X,t) :- law(K,U,X,t).
field(0,U,A,t) :- before(U,S,H,A,W,T,F,t), not written(0,U,t).
field(1,U,W,t) :- before(U,S,H,A,W,T,F,t), not written(1,U,t).
field(2,U,S/2,t) :- before(U,S,H,A,W,T,F,t), not written(2,U,t).
field(3,U,H,t) :- before(U,S,H,A,W,T,F,t), not written(3,U,t).
living(U,2*Z+S\2,t) :- before(U,S,H,A,W,T,F,t), field(0,U,1,t), field(2,U,Z,t).

danger(S^1,t) :- unit(U,S,H,1,1,T,F,t), not stirred(U,t).
danger(S^1,t) :- living(U,S,t), field(1,U,1,t).

afraid(4,U,t) :- living(U,S,t), danger(S,t).
afraid(5,U,t) :- afraid(4,U,t), field(3,U,H,t), H < 50.
was_afraid(4,U,t) :- before(U,S,H,A,W,1,F,t).
was_afraid(5,U,t) :- before(U,S,H,A,W,T,1,t).
change(K,U,1,t) :- afraid(K,U,t), not was_afraid(K,U,t).
change(K,U,0,t) :- was_afraid(K,U,t), not afraid(K,U,t).

% The others change only if the danger on their side does.
alarmed(U,H,t) :- unit(U,S,H,1,W,0,F,t), danger(S,t), not stirred(U,t).
relieved(U,F,t) :- unit(U,S,H,1,W,1,F,t), not danger(S,t), not stirred(U,t).
change(4,U,1,t) :- alarmed(U,H,t).
change(5,U,1,t) :- alarmed(U,H,t), H < 50.
change(4,U,0,t) :- relieved(U,F,t).
change(5,U,0,t) :- relieved(U,1,t).

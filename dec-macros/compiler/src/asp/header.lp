%
% To run it on a narrative with stock clingo (pip install clingo):
%     python -m clingo --enable-python --warn=none domain.lp narrative.lp
% where narrative.lp holds facts such as
%     happens(put_lid, 4000).   initially(alive(3)).   given(wall(2), 10, 20).   horizon(60000).
% `given` makes an input fluent hold from one instant to just before another. A value is the last argument.
%
% Every atom ends in the step `t`, whose instant is in dec'now. A struct, tuple or enum is spread over several
% arguments. clingo's arithmetic has 32 bits and wraps without a word, so @functions do what is not known to fit.

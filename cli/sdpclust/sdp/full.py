from __future__ import annotations
import numpy as np
from sdpclust.sdp.multipliers import upper_bound
from sdpclust.sdp.solution import *
from sdpclust.sdp.splitting import Splitting
EVERY,LIM,BIAS,POW,R0,MODE=5,2,1,.5,.5,0
LOG=None
def solve_full(program,tolerance=1e-5,max_iterations=3000):
    base=R0*program.scale*program.n/program.trace*(2 if len(program.sides)>1 else 1)
    state=Splitting(program,np.zeros_like(program.C),base)
    history=[];nxt=0;exact=False;acc=0;until=EVERY
    while len(history)<max_iterations:
        it=len(history)+1
        state.step(exact=exact or it%50==0)
        obj,vi=program.objective(state.Y),relative_violation(state.residual,state.Y)
        gap=np.nan;exact=False
        if vi<=tolerance and it>=nxt:
            gap=relative_gap(obj,upper_bound(program,state.multipliers()));nxt=it+10
        history.append(Progress(obj,vi,gap))
        if LOG is not None and it%40==0:LOG.append((it,state.penalty,vi,gap,state.F.shape[1],state.primal_move,state.dual_move))
        if history[-1].meets(tolerance):break
        if state.V.dtype==np.float32 and vi<3e-6:state.set_precision(float)
        if it%EVERY==0:
            r=np.clip((BIAS*(state.dual_move+1e-30)/(state.primal_move+1e-30))**POW,1/LIM,LIM)
            state.set_penalty(np.clip(state.penalty*r,base/20,base*300))
    return Solution(state.Y.astype(float),state.multipliers(),history[-1].meets(tolerance),history)

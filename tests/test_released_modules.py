from importlib import import_module

RELEASED = """
analysis analysis.boundary analysis.crossing analysis.law analysis.panels analysis.scaling
commands commands.cluster commands.cluster_report commands.cluster_runner commands.compare
commands.console commands.init commands.merge commands.plot commands.progress commands.replay
commands.sweep commands.sweep_runner config config.document config.load config.model
config.resolved config.values data data.arrays data.cells data.edges data.inputs data.reading
data.similarity data.table errors figures figures.axes figures.boundary figures.evidence
figures.gallery figures.matrices figures.recovery figures.report figures.style figures.text files
memory planted results results.compare results.folder results.manifest results.merge
results.provenance results.rows results.store results.summary results.trials_file sdp
sdp.certificate sdp.clustering sdp.feasible sdp.full sdp.ladder sdp.multipliers sdp.paper
sdp.paper_certificate sdp.partition sdp.points sdp.polyhedron sdp.program sdp.refutation
sdp.refuter sdp.rounding sdp.schedule sdp.settling sdp.solution sdp.spectral sdp.splitting
sdp.verdict sweep sweep.distributed sweep.engine sweep.local sweep.replay sweep.run sweep.trials
sweep.worker
"""


def test_every_released_module_imports_from_where_it_was():
    assert all(import_module(f"sdpclust.{name}").__doc__ for name in RELEASED.split())

import math
import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy
import pytest
from scipy.optimize import least_squares

import pspmc

LOGISTIC = """time continuous "d"
param r = 1
param K = 10
environment { state N = 1 "g"; N' = r * N * (1 - N / K) }
defaults { until = 8; every = 0.5 }"""


def logistic(time, r=1, K=10):
    return K / (1 + (K - 1) * numpy.exp(-r * time))


@pytest.fixture
def model():
    return pspmc.Model.from_text(LOGISTIC)


def test_a_run_is_a_data_frame_with_units(model):
    course = model.run({"r": 0.5}, until=4, every=2)
    assert list(course.time) == [0, 2, 4]
    assert list(course.N) == pytest.approx(list(logistic(course.time, r=0.5)), rel=1e-7)
    assert course.attrs["units"] == {"time": "d", "N": "g"}


def test_values_hold_for_a_call_or_for_a_copy(model):
    small = model.with_parameters(K=3)
    assert list(small.parameters({"r": numpy.float64(2)}).value) == [2, 3]
    assert list(small.parameters().value) == [1, 3]
    assert list(model.parameters().value) == [1, 10]


def test_each_command_has_a_method(model):
    assert model.rates(at={"N": 5}).set_index("name").value["N'"] == 2.5
    assert sorted(model.equilibrium().N) == pytest.approx([0, 10])
    branch = model.continue_(vary={"K": (1, 2)}).query("N > 0")
    assert list(branch.N) == pytest.approx(list(branch.K))
    swept = model.sweep(vary={"K": (2, 4, 3)}, until=100)
    assert list(swept.N_mean) == pytest.approx([2, 3, 4])
    assert "N" in model.check() and "\\frac" in model.report(format="latex")
    daphnia = pspmc.Model("daphnia")
    assert daphnia.demography().R0[0] == pytest.approx(37.0582988)
    assert daphnia.life().offspring.iloc[-1] == pytest.approx(37.0582988)
    assert daphnia.evolve(trait={"phi": (0.3, 1)}).phi[0] == pytest.approx(0.6416682)
    _, cohorts = daphnia.with_structure("run", until=1, every=1)
    assert cohorts.density.iloc[-1] == pytest.approx(0.01 * math.exp(-0.03))
    assert "holling2" in pspmc.listing() and "kappa" in pspmc.explain("unknown-name")


def test_errors_have_a_class_and_a_place(model):
    with pytest.raises(pspmc.ModelError, match="did you mean 'K'") as caught:
        pspmc.Model.from_text("param K = 1\noutput a = k", path="pond.pspm")
    (message,) = caught.value.messages
    assert (message.file, message.line, message.column) == ("pond.pspm", 2, 12)
    assert message.code == "unknown-name"
    with pytest.raises(pspmc.UsageError, match="--until"):
        model.run(untill=3)
    with pytest.raises(pspmc.NumericsError):
        model.run({"K": -1})
    with pytest.warns(pspmc.ModelWarning, match="idle"):
        pspmc.Model.from_text("param idle = 1; output a = time")


def test_a_fit_recovers_two_parameters(model):
    seen = logistic(numpy.arange(0, 8.5, 0.5), r=0.7, K=6)
    fit = least_squares(lambda p: model.run({"r": p[0], "K": p[1]}).N - seen, [1, 10], diff_step=1e-4)
    assert list(fit.x) == pytest.approx([0.7, 6], rel=1e-5)


def test_threads_share_a_model(model):
    rates = numpy.linspace(0.1, 1, 40)
    with ThreadPoolExecutor(4) as pool:
        ends = list(pool.map(lambda r: model.run({"r": r}).N.iloc[-1], rates))
    assert ends == pytest.approx(list(logistic(8, r=rates)), rel=1e-7)


def test_ctrl_c_stops_a_run_and_leaves_the_model_usable():
    daphnia = pspmc.Model("daphnia")
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        daphnia.run(until=5e6, every=1e5)
    assert daphnia.run(until=1).R[0] == 0.5


def test_a_plot_labels_its_axes(model):
    (panel,) = pspmc.plot(model.run()).axes
    assert (panel.get_xlabel(), panel.get_ylabel()) == ("time (d)", "N (g)")


def test_a_new_model_runs(tmp_path):
    pspmc.new(tmp_path / "herb", kind="ipm")
    assert pspmc.Model(tmp_path / "herb.pspm").run().plants[0] == pytest.approx(10)


def test_the_options_and_their_help_come_from_the_library():
    table = pspmc.options("run").set_index("keyword")
    assert table.type["cohort_interval"] == "number" and table.excludes_low["cohort_interval"]
    assert (table.low["classes"], table.high["classes"]) == (2, 10000)
    assert table.help["size"] == 'The individuals per unit density, for engine="ibm" (1)'
    assert "until=T: The time of the last row" in pspmc.Model.run.__doc__
    assert "no_stability=True" in pspmc.Model.continue_.__doc__
    with pytest.raises(pspmc.UsageError, match="'rnu' is not one"):
        pspmc.options("rnu")


def test_messages_name_keywords_and_methods(model):
    with pytest.raises(pspmc.UsageError, match="cohort_interval= needs a number above 0"):
        model.run(cohort_interval=0)
    with pytest.raises(pspmc.UsageError, match='add: against="REFERENCE.csv"'):
        model.run(within=1)
    with pytest.raises(pspmc.UsageError, match=r"Model\.check\(\) lists"):
        model.run({"nothing_like_it": 1})


def test_numbers_arrive_exactly(model, tmp_path):
    assert model.parameters({"r": 0.1 + 0.2}).value[0] == 0.1 + 0.2
    assert len(model.sweep(vary=["K=2,3", "r=1,2"], until=1)) == 4
    model.run(seed=2**63 + 1, record=tmp_path / "record.json")
    assert str(2**63 + 1) in (tmp_path / "record.json").read_text()


def test_a_simulator_goes_on_with_other_parameters_and_from_a_state(model, tmp_path):
    simulator = model.simulator({"r": 0.5})
    times = numpy.array([0, 0.3, 2])
    assert simulator.advance(times).N.values == pytest.approx(logistic(times, r=0.5))
    saved = simulator.state()
    simulator.set(r=2)
    assert simulator.advance(3).N[0] == pytest.approx(logistic(0.5 * 2 + 2 * 1))
    assert simulator.time == 3
    simulator.set_state(saved)
    assert simulator.time == 2
    simulator.reset()
    assert simulator.advance([1]).N[0] == pytest.approx(logistic(1, r=2))
    (tmp_path / "at_two").write_bytes(saved)
    assert model.run(resume=tmp_path / "at_two").N.values[-1] == pytest.approx(logistic(8, r=0.5))


def test_a_simulator_refuses_bad_input_and_stays_as_it_was(model):
    with pytest.raises(pspmc.UsageError, match="plot= has no meaning for a simulator"):
        model.simulator(plot="course.png")
    simulator = model.simulator()
    with pytest.raises(pspmc.UsageError, match="must rise"):
        simulator.advance([2, 1])
    with pytest.raises(pspmc.ModelError, match="damaged"):
        simulator.set_state(simulator.state()[:-20])
    with pytest.raises(TypeError, match="r needs a number"):
        simulator.set(r="fast")
    assert simulator.advance(1).N[0] == pytest.approx(logistic(1))

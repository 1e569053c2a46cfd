"""Usage: runs.py FILE. Runs a collaboration on SpiffWorkflow under many schedules, and prints the runs as JSON.

The engine moves every token. This script is the world around it: it carries messages and signals between instances, lets
time pass, does the tasks, and supplies the data that the diagram leaves open.
"""

import json
import random
import sys
from collections import Counter, namedtuple
from datetime import datetime, timedelta

from lxml import etree
from SpiffWorkflow.bpmn import BpmnEvent, BpmnWorkflow
from SpiffWorkflow.bpmn.parser import BpmnParser
from SpiffWorkflow.bpmn.script_engine import PythonScriptEngine, TaskDataEnvironment
from SpiffWorkflow.bpmn.specs.event_definitions import MessageEventDefinition, SignalEventDefinition, timer
from SpiffWorkflow.exceptions import SpiffWorkflowException
from SpiffWorkflow.util.task import TaskState

BPMN = "{http://www.omg.org/spec/BPMN/20100524/MODEL}"
SCHEDULES = 60
MOST_MOVES = 30
# An hour passes in each tick, and every timer is due within one. After so many, time has nothing more to give.
MOST_TICKS = 5

Flow = namedtuple("Flow", "source target label")


class Clock(datetime):
    """The engine's time, which passes only when a schedule says so."""

    passed = timedelta()

    @classmethod
    def now(cls, tz=None):
        return cls(2030, 1, 1, tzinfo=tz) + cls.passed


timer.datetime = Clock


def child(element, tag):
    found = element.find(BPMN + tag)
    return etree.SubElement(element, BPMN + tag) if found is None else found


class Collaboration:
    """A file, with what an engine needs and a drawing leaves out."""

    def __init__(self, path):
        self.root = etree.parse(path).getroot()
        self.by_id = {element.get("id"): element for element in self.root.iter(BPMN + "*")}
        self.pools = {pool.get("processRef"): pool.get("name") for pool in self.all("participant") if pool.get("processRef")}
        self.has_signal_throws = any(
            definition.getparent().tag in (BPMN + "intermediateThrowEvent", BPMN + "endEvent")
            for definition in self.all("signalEventDefinition")
        )
        self.flows = [self.flow(element) for element in self.all("messageFlow")]
        self.root.remove(self.root.find(BPMN + "collaboration"))

        for process in self.all("process"):
            process.set("isExecutable", "true")
        self.name_receivers()
        self.make_senders_work()
        self.supply_conditions()
        self.supply_counts()
        self.supply_times()

        parser = BpmnParser()
        parser.add_bpmn_xml(self.root.getroottree())
        self.specs = {process: (parser.get_spec(process), parser.get_subprocess_specs(process)) for process in self.pools}

    def all(self, tag):
        return list(self.root.iter(BPMN + tag))

    def flow(self, element):
        """An end at the border of a pool is None."""
        ends = [self.by_id[element.get(end)] for end in ("sourceRef", "targetRef")]
        is_pool = [end.tag == BPMN + "participant" for end in ends]
        sender, receiver = (end.get("name") if pool else self.pools[self.process_of(end)] for end, pool in zip(ends, is_pool))
        source, target = (None if pool else end.get("id") for end, pool in zip(ends, is_pool))
        return Flow(source, target, f"{sender}->{receiver}:{element.get('name')}")

    def process_of(self, element):
        """For an element of a called process, that of its caller."""
        process = next(element.iterancestors(BPMN + "process")).get("id")
        callers = [call for call in self.all("callActivity") if call.get("calledElement") == process]
        return process if process in self.pools else self.process_of(callers[0])

    def name_receivers(self):
        """Each receiver waits for a message that has its own id as a name."""
        for target in sorted({flow.target for flow in self.flows if flow.target}):
            element = self.by_id[target]
            self.root.insert(0, etree.Element(BPMN + "message", id=f"to_{target}", name=target))
            if element.tag.endswith("Event"):
                element = child(element, "messageEventDefinition")
            else:
                element.tag = BPMN + "receiveTask"
            element.set("messageRef", f"to_{target}")

    def make_senders_work(self):
        """A sender is a task that a schedule does when it likes. The engine itself sends nothing."""
        for source in {flow.source for flow in self.flows if flow.source}:
            element = self.by_id[source]
            if element.tag == BPMN + "receiveTask":
                raise SpiffWorkflowException("The engine has no task that both sends and receives")
            for definition in element.findall(BPMN + "messageEventDefinition"):
                element.remove(definition)
            if element.tag != BPMN + "endEvent":
                element.tag = BPMN + "userTask"
        for task in self.all("serviceTask"):
            task.tag = BPMN + "userTask"

    def supply_conditions(self):
        """A FEEL condition is Python too, as far as the fixtures go. Any other is the toss of a coin."""
        for gateway in self.all("exclusiveGateway") + self.all("inclusiveGateway"):
            flows = [flow for flow in self.all("sequenceFlow") if flow.get("sourceRef") == gateway.get("id")]
            if len(flows) > 1 and not any((flow.findtext(BPMN + "conditionExpression") or "")[:1] == "=" for flow in flows):
                gateway.set("default", gateway.get("default", flows[-1].get("id")))
            for flow in flows if len(flows) > 1 else []:
                if flow.get("id") != gateway.get("default"):
                    child(flow, "conditionExpression")
        for scope in self.all("adHocSubProcess"):
            child(scope, "completionCondition").text = "=false"
            for flow in scope.findall(BPMN + "sequenceFlow"):
                child(self.by_id[flow.get("targetRef")], "incoming").text = flow.get("id")
        for condition in self.all("condition"):
            condition.text = "true"
        for condition in self.all("conditionExpression") + self.all("completionCondition"):
            text = condition.text or ""
            condition.text = text[1:] if text.startswith("=") else "coin()"

    def supply_counts(self):
        for loop in self.all("standardLoopCharacteristics"):
            child(loop, "loopCondition").text = "coin()"
        for marker in self.all("multiInstanceLoopCharacteristics"):
            collection = marker.find(BPMN + "loopDataInputRef")
            if collection is not None:
                marker.remove(collection)
            cardinality = child(marker, "loopCardinality")
            cardinality.text = cardinality.text or ("count" if collection is None else "count - 1")

    def supply_times(self):
        for definition in self.all("timerEventDefinition"):
            written = definition[0] if len(definition) else child(definition, "timeDuration")
            repeats = (written.text or "").split("/")[0] + "/" if written.tag == BPMN + "timeCycle" else ""
            written.text = f"'{repeats}PT59M'"

    def comes_from_outside(self, event):
        """A message with no flow, or a signal that nothing in the diagram throws."""
        if isinstance(event, MessageEventDefinition):
            return all(flow.target != event.name for flow in self.flows)
        return isinstance(event, SignalEventDefinition) and not self.has_signal_throws

    def message_starts(self, process):
        starts = {start.get("id") for start in self.by_id[process].findall(BPMN + "startEvent")}
        return [flow for flow in self.flows if flow.target in starts]


class Run:
    def __init__(self, collaboration, seed):
        self.collaboration, self.random = collaboration, random.Random(seed)
        self.trace, self.queues, self.instances, self.ticks = [], Counter(), [], 0
        # A partner outside the diagram starts each process once.
        self.started_from_outside = set()
        Clock.passed = timedelta()
        for process in collaboration.pools:
            if not collaboration.message_starts(process):
                self.start(process)
        self.settle()

    def coin(self):
        return self.random.random() < 0.5

    def start(self, process):
        data = {"coin": self.coin, "true": True, "false": False, "approved": self.coin(), "count": self.random.randint(1, 3)}
        instance = BpmnWorkflow(*self.collaboration.specs[process], PythonScriptEngine(TaskDataEnvironment(data)))
        # The engine's ad-hoc sub-process expects this key in the data of its tasks.
        instance.task_tree.data["data_objects"] = {}
        self.instances.append(instance)
        instance.do_engine_steps(did_complete_task=self.completed)
        return instance

    def settle(self):
        """Lets the engine do all that needs nobody, and passes on the signals that their own instance has not caught."""
        while any(not task.task_spec.manual for _, task in self.ready()):
            for instance in self.instances:
                instance.do_engine_steps(did_complete_task=self.completed)
        for thrower in self.instances:
            for event in thrower.get_events():
                if isinstance(event.event_definition, SignalEventDefinition):
                    for other in self.instances:
                        if other is not thrower:
                            other.event_manager.catch(event, internal=False)
                    self.settle()

    def ready(self):
        return [(instance, task) for instance in self.instances for task in instance.get_tasks(state=TaskState.READY)]

    def completed(self, task):
        for flow in self.collaboration.flows:
            if flow.source and flow.source == task.task_spec.bpmn_id and not hasattr(task.task_spec, "task_spec"):
                if flow.target:
                    self.queues[flow.label] += 1
                else:
                    self.trace.append(flow.label)

    def work(self, task):
        task.run()
        self.completed(task)

    def deliver(self, flow, instance):
        self.queues[flow.label] -= bool(flow.source)
        self.trace.append(flow.label)
        instance.send_event(BpmnEvent(MessageEventDefinition(flow.target), payload={}))

    def start_by(self, flow, process):
        if not flow.source:
            self.started_from_outside.add(process)
        self.deliver(flow, self.start(process))

    def tick(self):
        self.ticks += 1
        Clock.passed += timedelta(hours=1)
        for instance in self.instances:
            instance.refresh_timers()

    def moves(self):
        """Each as a function and its arguments."""
        collaboration = self.collaboration
        moves = [(self.work, task) for _, task in self.ready()]
        at_hand = [flow for flow in collaboration.flows if flow.target and (not flow.source or self.queues[flow.label])]
        for instance in self.instances:
            for event in awaited_events(instance):
                moves += [(self.deliver, flow, instance) for flow in at_hand if flow.target == event.name]
                if collaboration.comes_from_outside(event):
                    moves.append((instance.send_event, BpmnEvent(event, payload={})))
        for process in collaboration.pools:
            for flow in collaboration.message_starts(process):
                if flow in at_hand and (flow.source or process not in self.started_from_outside):
                    moves.append((self.start_by, flow, process))
        return moves + [(self.tick,)] * (self.ticks < MOST_TICKS)

    def to_its_end(self):
        for _ in range(MOST_MOVES):
            moves = self.moves()
            if not moves:
                return tuple(self.trace), True
            move, *arguments = self.random.choice(moves)
            move(*arguments)
            self.settle()
        return tuple(self.trace), False


def awaited_events(instance):
    """An event-based gateway waits for the events of all its branches."""
    waiting = [task for task in instance.event_manager.tasks.values() if task.state == TaskState.WAITING]
    definitions = [task.task_spec.event_definition for task in waiting]
    return [one for definition in definitions for one in getattr(definition, "event_definitions", [definition])]


def main(path):
    try:
        collaboration = Collaboration(path)
        runs = sorted({Run(collaboration, seed).to_its_end() for seed in range(SCHEDULES)})
        result = {"runs": [{"trace": trace, "has_ended": has_ended} for trace, has_ended in runs]}
    except SpiffWorkflowException as refusal:
        result = {"refused": str(refusal)}
    json.dump(result, sys.stdout)


if __name__ == "__main__":
    main(*sys.argv[1:])

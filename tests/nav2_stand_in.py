"""A stand-in for a robot that runs Nav2, with the habits that Jazzy's was seen to have."""

import math

import yaml
from harness import ROOT, link, points
from lifecycle_msgs.msg import State
from lifecycle_msgs.srv import GetState
from nav2_msgs.action import FollowPath
from nav2_msgs.srv import ClearEntireCostmap
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.duration import Duration
from rclpy.task import Future
from tf2_msgs.msg import TFMessage

STEP = 0.02
INVALID_PATH, PATIENCE_EXCEEDED, FAILED_TO_MAKE_PROGRESS = 103, 104, 105
HAS_ERROR_CODES = hasattr(FollowPath.Result(), "error_code")
# Nav2's own values, where config/nav2_controller.yaml has others.
STOCK = {
    "failure_tolerance": 0.3,
    "progress_checker": {"movement_time_allowance": 10.0},
    "FollowPath": {"stateful": True},
}
SHIPPED = yaml.safe_load((ROOT / "config/nav2_controller.yaml").read_text())
SHIPPED = SHIPPED["controller_server"]["ros__parameters"]


def with_fields(kind, **fields):
    """A message with those of the fields that it has in this distribution."""
    known = kind.get_fields_and_field_types()
    return kind(**{name: value for name, value in fields.items() if name in known})


class Nav2:
    """A robot, its localisation and its controller server.

    - A goal succeeds as soon as the robot is near the last pose, even at the start.
    - A new goal preempts the old. The robot rolls on for `braking` steps after a cancellation.
    - AMCL dates map -> odom a second ahead, and its pose wanders by `jitter`.
    - The goal checker misses a correction by AMCL if the last pose has a stamp, and a stateful
      pure pursuit stops just short of it. Either way the robot stalls at its end.
    - An obstacle stays in the costmap until that is cleared. Each step before it counts as
      `wait_a_step` seconds towards the controller's patience.
    - Errors have no message, and a server that is deactivated aborts with error 0.
    """

    def __init__(self, ros, name="a", start=(1.0, 1.0), parameters=SHIPPED, tf=None, prefix=""):
        self._ros, self.position, self.goals, self.track = ros, start, [], [start]
        self.goal_tolerance, self.braking, self.stalled = 0.08, 0, False
        self.accepts, self.error, self.mute, self.state = True, None, False, "active"
        self.parameters, self.jitter = parameters, 0.0
        self.has_obstacle, self.wait_a_step, self.clearings, self.cancellations = False, 0.0, 0, 0
        self.active, self._ahead, self._rolling, self._result = None, [], 0, None
        self._is_marked, self._waited, self._prefix = False, 0.0, prefix
        self._tf = ros.publisher(TFMessage, tf or f"{name}/tf")
        ros.every(STEP, self._step)
        self._action = f"{name}/follow_path"
        self.serve()
        clear = f"{name}/local_costmap/clear_entirely_local_costmap"
        ros.node.create_service(ClearEntireCostmap, clear, self._clear)
        serve_state(ros, name, lambda: self.state)

    def serve(self):
        self.server = ActionServer(
            self._ros.node,
            FollowPath,
            self._action,
            self._execute,
            goal_callback=self._judge,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
        )

    @property
    def is_moving(self):
        return bool(self.active or self._rolling)

    def _judge(self, _):
        accepts = self.accepts and self.state == "active"
        return GoalResponse.ACCEPT if accepts else GoalResponse.REJECT

    def _clear(self, _, response):
        self._is_marked, self.clearings = self.has_obstacle, self.clearings + 1
        return response

    async def _execute(self, goal):
        if self.active:
            self._end(self.active.abort)
        path = goal.request.path
        self.goals.append(goal.request)
        self.active, self._ahead, self._result, self._waited = goal, points(path), Future(), 0.0
        result = self._result
        if not path.header.frame_id or len(path.poses) < 2:
            self._end(goal.abort, error_code=INVALID_PATH)
        return await result

    def _end(self, how, **result):
        how()
        self.active = None
        self._result.set_result(with_fields(FollowPath.Result, **result))

    def _step(self):
        self._is_marked |= self.has_obstacle
        if self.active and not self.mute:
            self._control(self.active)
        elif self._rolling:
            self._rolling -= 1
            self.position = (self.position[0] + 0.02, self.position[1])
        self.track.append(self.position)
        self._localise()

    def _localise(self):
        now, odom = self._ros.node.get_clock().now(), f"{self._prefix}odom"
        x, y = self.position
        x += self.jitter * (len(self.track) // 5 % 2)
        links = [link(odom, f"{self._prefix}base_link", x, y, stamp=now)]
        if len(self.track) % 5 == 0:
            links.append(link("map", odom, 0, 0, stamp=now + Duration(seconds=1)))
        self._tf.publish(TFMessage(transforms=links))

    def _control(self, goal):
        end = goal.request.path.poses[-1]
        left = math.dist(self.position, (end.pose.position.x, end.pose.position.y))
        misses_its_end = end.header.stamp.sec or self.parameters["FollowPath"].get("stateful", True)
        if goal.is_cancel_requested:
            self._rolling, self.cancellations = self.braking, self.cancellations + 1
            self._end(goal.canceled)
        elif error := self._failure():
            self._end(goal.abort, **error)
        elif left <= self.goal_tolerance and not misses_its_end:
            self._end(goal.succeed)
        else:
            if left <= self.goal_tolerance:
                self._waited += 1.0
            elif self._is_marked:
                self._waited += self.wait_a_step
            elif not self.stalled:
                self.position = self._ahead.pop(0)
            goal.publish_feedback(with_fields(FollowPath.Feedback, distance_to_goal=left))

    def _failure(self):
        if self.state != "active":
            return {"error_code": 0}
        if self._is_marked and 0 <= self.parameters["failure_tolerance"] < self._waited:
            return {"error_code": PATIENCE_EXCEEDED}
        if self._waited > self.parameters["progress_checker"]["movement_time_allowance"]:
            return {"error_code": FAILED_TO_MAKE_PROGRESS}
        return self.error

    def wait_before_obstacle(self, seconds):
        """Put an obstacle in the way until the controller has waited so long, or given up."""
        self.has_obstacle, self.wait_a_step = True, seconds / 20
        self._ros.wait(lambda: self._waited >= seconds or (self._waited and not self.active))
        self.has_obstacle, self.wait_a_step = False, 0.0


def serve_state(ros, name, state):
    def answer(_, response):
        response.current_state = State(label=state())
        return response

    ros.node.create_service(GetState, f"{name}/controller_server/get_state", answer)

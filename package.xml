<?xml version="1.0"?>
<?xml-model href="http://download.ros.org/schema/package_format3.xsd" schematypens="http://www.w3.org/2001/XMLSchema"?>
<package format="3">
  <name>xg_cbs</name>
  <version>0.1.0</version>
  <description>A fleet planner whose plans split into a few segments in which no two paths touch</description>
  <maintainer email="maintainers@xg-cbs.invalid">The xg_cbs maintainers</maintainer>
  <license>Apache-2.0</license>

  <buildtool_depend>ament_cmake</buildtool_depend>
  <buildtool_depend>rosidl_default_generators</buildtool_depend>
  <!-- Cargo.toml names the oldest Rust that works. Where the system's is older, use rustup, and
       have rosdep skip the key cargo. -->
  <buildtool_depend>cargo</buildtool_depend>
  <build_depend>libclang-dev</build_depend>

  <!-- The interfaces -->
  <depend>geometry_msgs</depend>
  <depend>nav_msgs</depend>
  <depend>std_msgs</depend>
  <exec_depend>rosidl_default_runtime</exec_depend>

  <!-- The nodes -->
  <depend>action_msgs</depend>
  <depend>builtin_interfaces</depend>
  <depend>diagnostic_msgs</depend>
  <depend>lifecycle_msgs</depend>
  <depend>rcl</depend>
  <depend>rcl_action</depend>
  <depend>rcl_interfaces</depend>
  <depend>rcl_logging_spdlog</depend>
  <depend>rcl_yaml_param_parser</depend>
  <depend>rcutils</depend>
  <depend>rmw_implementation</depend>
  <depend>rosgraph_msgs</depend>
  <depend>std_srvs</depend>
  <depend>unique_identifier_msgs</depend>
  <depend>visualization_msgs</depend>
  <!-- Used when present: for frames other than the map's, map updates, and executor_node -->
  <depend>tf2_msgs</depend>
  <depend>map_msgs</depend>
  <!-- Nav2 is not released for Rolling, where rosdep would fail on it. -->
  <depend condition="$ROS_DISTRO != rolling">nav2_msgs</depend>

  <!-- The launch files and the example executor -->
  <exec_depend>ament_index_python</exec_depend>
  <exec_depend>launch</exec_depend>
  <exec_depend>launch_ros</exec_depend>
  <exec_depend>python3-yaml</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <!-- Only for rviz:=true. On a machine with no screen, have rosdep skip this key. -->
  <exec_depend>rviz2</exec_depend>

  <test_depend>python3-pytest</test_depend>

  <member_of_group>rosidl_interface_packages</member_of_group>

  <export>
    <build_type>ament_cmake</build_type>
  </export>
</package>

# First: kubectl create secret generic sojourn --from-literal=api-keys=YOUR_KEY
# For a portal, add quote-keys and signing-key to that secret, and then:
#   kubectl create configmap sojourn-tariffs --from-file=YOUR_TARIFFS_FOLDER
apiVersion: apps/v1
kind: Deployment
metadata:
  name: sojourn
spec:
  selector:
    matchLabels: {app: sojourn}
  strategy:
    rollingUpdate: {maxUnavailable: 0}
  template:
    metadata:
      labels: {app: sojourn}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false  # they would add variables named SOJOURN_*
      terminationGracePeriodSeconds: 135  # the pause below, and the deadline on work in flight
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: sojourn
          image: sojourn:1.3.0  # push the image where the cluster can pull it, and name it here
          ports:
            - {name: http, containerPort: 8000}
          env:
            - name: SOJOURN_API_KEYS
              valueFrom:
                secretKeyRef: {name: sojourn, key: api-keys}
            - name: SOJOURN_QUOTE_KEYS
              valueFrom:
                secretKeyRef: {name: sojourn, key: quote-keys, optional: true}
            - name: SOJOURN_SIGNING_KEY
              valueFrom:
                secretKeyRef: {name: sojourn, key: signing-key, optional: true}
            - {name: SOJOURN_QUOTE_DAYS, value: "0"}
            - {name: SOJOURN_TIME_ZONE, value: Africa/Nairobi}
          resources:
            requests: {cpu: "1", memory: 1Gi}
            limits: {memory: 4Gi}
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 5
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            initialDelaySeconds: 20
            timeoutSeconds: 3
          lifecycle:
            preStop:
              exec: {command: [sleep, "5"]}  # until the Service has stopped sending requests
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
            - {name: tariffs, mountPath: /tariffs, readOnly: true}
      volumes:
        - name: tmp
          emptyDir: {medium: Memory}
        - name: tariffs
          configMap: {name: sojourn-tariffs, optional: true}
---
apiVersion: v1
kind: Service
metadata:
  name: sojourn
spec:
  selector: {app: sojourn}
  ports:
    - {name: http, port: 80, targetPort: http}
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: sojourn
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: sojourn}
  minReplicas: 2
  maxReplicas: 10
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: {type: Utilization, averageUtilization: 70}
